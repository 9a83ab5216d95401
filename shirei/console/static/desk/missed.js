// @ts-check
// The missed calls, grouped by number or by place. Only the first few groups are drawn.

import { path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting, ask } from "../lib/frame.js";
import { partsOfKind } from "../lib/live.js";
import { placeOf } from "../lib/names.js";
import { clock } from "../lib/time.js";
import { callerName, t } from "../lib/words.js";
import { reveal } from "./actions.js";
import { callBackMissed, mayHaveNumber, openMissed } from "./calling.js";
import { state } from "./state.js";

/**
 * @typedef {object} MissedCall
 * @property {string} id
 * @property {string} dialled
 * @property {string} started_at
 * @property {any} caller
 * @property {any} location
 * @property {string} place
 * @property {boolean} turned_away
 */

const GROUPS_AT_ONCE = 20;
const IDS_IN_A_REQUEST = 2000;

/** @type {{by: "number" | "place", place: string | null, most: number}} */
const view = { by: "number", place: null, most: GROUPS_AT_ONCE };

/** @param {Partial<typeof view>} changes */
function look(changes) {
  Object.assign(view, { place: null, most: GROUPS_AT_ONCE }, changes);
  state.render();
}

/**
 * Dismisses exactly the calls that were counted on the screen, and none that has come since.
 * @param {MissedCall[]} calls
 */
async function dismiss(calls) {
  const heading =
    calls.length === 1
      ? t("Dismiss without calling back?", "呼び返さずに一覧から外しますか")
      : t(`Dismiss ${calls.length} calls without calling back?`, `${calls.length} 件を呼び返さずに一覧から外しますか`);
  if (!(await ask(heading, null, t("Dismiss", "外す"), { danger: true }))) return;
  for (let start = 0; start < calls.length; start += IDS_IN_A_REQUEST) {
    await post("missed/dismiss", { calls: calls.slice(start, start + IDS_IN_A_REQUEST).map((each) => each.id) });
  }
}

/**
 * @param {string} key
 * @param {string} label
 * @param {() => unknown} action
 */
const button = (key, label, action) => h("button.small", { "data-key": key, onclick: acting(action) }, label);

/** @param {MissedCall[]} calls */
function turnedAway(calls) {
  const count = calls.filter((each) => each.turned_away).length;
  const words = calls.length > 1 ? t(`${count} turned away`, `満線 ${count}`) : t("Turned away", "満線");
  return count > 0 && h("span.badge.bad.turned-away", words);
}

/** @param {MissedCall[]} calls */
const countOf = (calls) => h("span.badge.count", t(`${calls.length} calls`, `${calls.length} 件`));

/** @param {string} place */
const placeName = (place) => place || t("Place unknown", "場所不明");

/** @param {MissedCall[]} calls All from one number, the oldest first. */
function callerItem(calls) {
  const latest = calls[calls.length - 1];
  const { caller } = latest;
  const callBack = acting(() => callBackMissed(latest));
  return h(
    "li",
    { "data-key": calls[0].id },
    h("div.row", h("b", callerName(caller)), calls.length > 1 && countOf(calls), turnedAway(calls)),
    h("div", h("small", `${clock(latest.started_at)} ${latest.dialled}　${placeOf(latest.location)}`)),
    h(
      "div.row",
      mayHaveNumber(caller) && h("button.small.primary", { onclick: callBack }, t("Call back", "呼び返す")),
      button("open", t("Open case", "事案にする"), () => openMissed(latest)),
      caller.withheld &&
        !caller.revealed &&
        button("reveal", t("Reveal", "番号を表示"), () => reveal(path`missed/${latest.id}`)),
      button("dismiss", t("Dismiss", "外す"), () => dismiss(calls)),
    ),
  );
}

/** @param {MissedCall[]} calls All from one place. */
function placeItem(calls) {
  const [{ place }] = calls;
  return h(
    "li",
    { "data-key": `place ${place}` },
    h("div.row", h("b", placeName(place)), countOf(calls), turnedAway(calls)),
    h(
      "div.row",
      button("callers", t("Show callers", "通報者を表示"), () => look({ by: "number", place })),
      button("dismiss", t("Dismiss", "外す"), () => dismiss(calls)),
    ),
  );
}

/**
 * @param {MissedCall[]} calls
 * @param {(call: MissedCall) => string} nameOf
 */
function grouped(calls, nameOf) {
  /** @type {Map<string, MissedCall[]>} */
  const groups = new Map();
  for (const call of calls) {
    const name = nameOf(call);
    groups.get(name)?.push(call) ?? groups.set(name, [call]);
  }
  return [...groups.values()];
}

/**
 * @param {"number" | "place"} by
 * @param {string} label
 */
function tab(by, label) {
  const pressed = String(view.by === by && view.place === null);
  return h("button.small", { "data-key": by, "aria-pressed": pressed, onclick: () => look({ by }) }, label);
}

export function missedSection() {
  /** @type {Record<string, any>} */
  const parts = state.parts ?? {};
  /** @type {MissedCall[]} */
  const all = partsOfKind(parts, "missed").filter((each) => each.id);
  if (!all.some((each) => each.place === view.place)) view.place = null;
  if (all.length < 2) Object.assign(view, { by: "number", most: GROUPS_AT_ONCE });
  if (!all.length) return null;
  const calls = all
    .filter((each) => view.place === null || each.place === view.place)
    .map((call) => ({ call, at: Date.parse(call.started_at) }))
    .sort((a, b) => a.at - b.at)
    .map(({ call }) => call);
  // A call with no number to show is a caller of its own.
  const groups =
    view.by === "number"
      ? grouped(calls, (each) => each.caller.number ?? `call ${each.id}`)
      : grouped(calls, (each) => each.place).sort((a, b) => b.length - a.length);
  const total = Math.max(all.length, parts["missed:total"] ?? 0);
  const rest = groups.slice(view.most).flat().length;
  const showMore = () => look({ ...view, most: view.most + GROUPS_AT_ONCE });
  return h(
    "section.attention.missed",
    { "data-key": "missed" },
    h("h3", `${t("Missed calls", "不応答")} ${total} `, total > 1 && turnedAway(all)),
    all.length > 1 && h("div.row", tab("number", t("By number", "番号別")), tab("place", t("By place", "場所別"))),
    view.place !== null && h("p.row", h("b", placeName(view.place)), countOf(calls)),
    h("ul", groups.slice(0, view.most).map(view.by === "number" ? callerItem : placeItem)),
    rest > 0 && button("more", t(`${rest} more calls`, `ほか ${rest} 件`), showMore),
  );
}
