// What became of an order: each station's answer, and each page's receipt.

import { h } from "../lib/dom.js";
import { headquartersName, stationName, unitName } from "../lib/names.js";
import { clock, minutes, stopwatch } from "../lib/time.js";
import { audience, listOf, pageEvent, pageState, t, unitType } from "../lib/words.js";
import { state } from "./state.js";

const SIGNS = { pending: "…", played: "✓", sent: "→", failed: "✕", superseded: "–" };

function turnout(each) {
  const { atlas } = state;
  const target = atlas.targets.turnout_seconds;
  const counted = `${Object.keys(each.reached).length}/${each.needed}`;
  const out = each.out_at
    ? h("span.badge", { class: each.seconds > target ? "warn" : "good" }, t("Turned out in ", "出動 "), minutes(each.seconds))
    : h("span.badge", t(`Garage ${counted} `, `車庫 ${counted} `), each.repeat_at && stopwatch(each.ordered_at, target));
  return h(
    "li.row.turnout",
    h("span.grows", h("b", stationName(atlas, each.station)), " ", listOf(each.units.map((id) => unitName(atlas, id)))),
    each.acknowledged_at
      ? h("span.badge.good", t("Acknowledged ", "確受 "), clock(each.acknowledged_at))
      : h("span.badge.warn", t("Not acknowledged", "確受待ち")),
    out,
  );
}

function aid(each) {
  const wanted = listOf(Object.entries(each.wanted).map(([kind, n]) => `${unitType(kind)} ${n}`));
  const [look, text] = each.units.length
    ? ["good", t("Sends ", "応援 ") + listOf(each.units.map((unit) => unit.name))]
    : {
        asked: ["warn", t(`Asked for ${wanted}`, `${wanted} を要請中`)],
        silent: ["bad", t("No answer", "応答なし")],
        answered: ["bad", t("Has nothing to send", "応援不可")],
      }[each.state];
  return h("li.row", h("b.grows", headquartersName(state.atlas, each.headquarters)), h("span.badge", { class: look }, text));
}

function receipt(each) {
  const group = each.audience === "radio-group" && each.group;
  const to = each.audience === "speaker" ? each.endpoint : [audience(each.audience), each.radio || group || ""].join(" ");
  const title = [each.endpoint, pageState(each.state), each.cause].filter(Boolean).join(": ");
  const why = each.state === "failed" && `: ${each.endpoint} ${each.cause}`;
  return h("span.badge.receipt", { class: each.state, title }, `${SIGNS[each.state]} ${to}`, why);
}

/** One line for each announcement, the latest first. */
function announcements(receipts) {
  const lines = [];
  for (const each of receipts) {
    const [first] = lines[0] ?? [];
    const same = first?.event === each.event && Date.parse(each.planned_at) - Date.parse(first.planned_at) < 1000;
    if (same) lines[0].push(each);
    else lines.unshift([each]);
  }
  return lines.map((line) => [
    h("dt", pageEvent(line[0].event), h("br"), clock(line[0].planned_at)),
    h("dd.row", { "data-event": line[0].event }, line.map(receipt)),
  ]);
}

export function progress({ case: kase }) {
  if (!kase?.receipts.length && !kase?.turnouts.length && !kase?.aid.length) return null;
  const answers = [...kase.turnouts.map(turnout), ...kase.aid.map(aid)];
  return h(
    "section.stack.progress",
    answers.length > 0 && h("ul", answers),
    h("dl.facts", announcements(kase.receipts)),
  );
}
