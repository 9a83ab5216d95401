// Every headquarters' lines, vehicles and crews, with the age of each report.

import { facts, path, post } from "../lib/api.js";
import { field, h, select, show, table } from "../lib/dom.js";
import { acting, ask, main } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { SiteMap } from "../lib/map.js";
import { followReceipts } from "../lib/receipts.js";
import { ago, secondsSince } from "../lib/time.js";
import { ability, t } from "../lib/words.js";
import { CoverageLayer, freeByType } from "./coverage.js";

const NUMBERS = { fire: "119", police: "110", coast: "118" };
const [receipts, cards, map] = [h("div.paged"), h("div.cards"), new SiteMap()];
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

const coverage = new CoverageLayer();

map.overlay(coverage.layer);
main.append(receipts, cards, h("div.covered", coverage.legend, map.element));

async function setClosed(closed) {
  const [question, effect] = closed
    ? [t("Close this headquarters?", "受付を停止しますか"), t("Calls will ring other headquarters first.", "通報は他の本部へ先に転送されます。")]
    : [t("Open this headquarters?", "受付を再開しますか"), t("Calls from our area will ring here first.", "管内の通報は当本部に先に着信します。")];
  if (await ask(question, h("p", effect), t("Yes", "実行"), { danger: closed })) await post("headquarters", { closed });
}

async function announce(atlas) {
  const stations = [["", t("All stations", "全署所")], ...Object.values(atlas.stations).map((s) => [s.id, s.name])];
  const content = [
    field(t("Words, in Japanese", "放送内容"), h("input", { name: "text", required: true, maxlength: 200 })),
    field(t("Where", "放送先"), select({ name: "station" }, stations)),
  ];
  const notice = await ask(t("Routine notice", "業務放送"), content, t("Page", "放送する"));
  if (!notice) return;
  const { id } = await post("announcements", { text: notice.text, stations: [notice.station].filter(Boolean) });
  if (!id) throw new Error(t("Nothing was paged: no speaker there takes a notice at this hour.", "放送していません。この時間に業務放送を流すスピーカーがありません。"));
  followReceipts(receipts, path`announcements/${id}`, t(`"${notice.text}"`, `「${notice.text}」`));
}

function figure(label, count, of) {
  const value = count === undefined ? "–" : [count, of !== undefined && h("small", ` / ${of}`)];
  return h("div.figure", h("b", { class: count === 0 && of !== 0 && "bad" }, value), h("span", label));
}

function stationRow({ id, name, crewed_units: crewed, vehicles, crew, reported_at: at }) {
  const share = (counts, state) => `${counts[state] ?? 0} / ${sum(Object.values(counts))}`;
  const cells = [
    name || id,
    h("b", { class: crewed ? "good" : "bad" }, crewed),
    share(vehicles, "available"),
    share(crew, "on-duty"),
    h("span.dim", at ? ago(secondsSince(at)) : t("none yet", "なし")),
  ];
  return h("tr", cells.map((cell) => h("td", cell)));
}

function card({ id, name, service }, parts, atlas) {
  const { ability: able = "unknown", why, report } = parts[`headquarters:${id}`] ?? {};
  const [age, own, lines, stations] = [parts.ages[id] ?? null, id === atlas.own, report?.lines, report?.stations];
  const stale = age === null || age > parts.stale_seconds;
  const headings = [t("Station", "署所"), t("Can go", "出動可能隊"), t("Vehicles", "車両"), t("On duty", "勤務中"), t("Last change", "最終報告")];
  return h(
    "section.panel.stack",
    { "data-key": id, class: stale && "stale" },
    h(
      "header.row",
      h("span.badge", NUMBERS[service]),
      h("h2.grows", name, own && h("small", t("  (ours)", "（当本部）"))),
      h("span.badge", { class: able }, ability(able)),
    ),
    h("p.age", h("span", { class: stale ? "warn" : "dim" }, age === null ? t("No report", "報告なし") : t("Reported ", "報告: ") + ago(age)), why && `　${why}`),
    h(
      "div.figures",
      figure(t("Free lines", "空き回線"), lines ? Math.max(0, lines.capacity - lines.in_use) : undefined, lines?.capacity),
      figure(t("Desks up", "指令台"), lines?.desks_up, lines?.desks),
      figure(t("Trunks up", "受付回線"), lines?.trunks_up, lines?.trunks),
      figure(t("Units that can go", "出動可能隊"), stations?.length ? sum(stations.map((s) => s.crewed_units)) : undefined),
    ),
    stations?.length > 0 && freeByType(report.free, service === "fire"),
    stations?.length > 0 && table(headings, stations.map(stationRow)),
    own &&
      facts.pages.includes("desk") &&
      h(
        "footer.row",
        h("button", { onclick: acting(() => announce(atlas)) }, t("Routine notice", "業務放送")),
        h("button", { onclick: acting(() => setClosed(!report.closed)) }, report.closed ? t("Open again", "受付を再開") : t("Close by hand", "受付を停止")),
      ),
  );
}

follow("region", (parts, atlas) => {
  const listed = Object.values(atlas.headquarters).sort((a, b) => (b.id === atlas.own) - (a.id === atlas.own));
  show(cards, listed.map((each) => card(each, parts, atlas)));
  const states = listed.map(({ id }) => [id, parts[`headquarters:${id}`]?.ability]);
  map.show(atlas, { states: Object.fromEntries(states) });
  if (atlas.headquarters[atlas.own].service === "fire") coverage.refresh();
});
