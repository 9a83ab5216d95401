// Every venue's head count with its age, the treatment and bus lists, and the exports.

import { get, path, query } from "../lib/api.js";
import { field, h, show, submitted, table } from "../lib/dom.js";
import { acting, main } from "../lib/frame.js";
import { listOf, t } from "../lib/language.js";
import { ago } from "../lib/time.js";
import { watch } from "../lib/watch.js";
import { lookOf, outcome, venueKind } from "../lib/words.js";

const OLD_SECONDS = 300;
const SHEETS = { people: t("People", "避難者"), vehicles: t("Vehicles", "車両"), treatment: t("Treatment", "搬送"), bus: t("Bus", "バス待ち"), venues: t("Venues", "会場") };
const [totals, counts, lists, found] = [h("div.totals.wide"), h("section.panel.stack.counts"), h("div.stack"), h("ul.stack.found")];
const figure = (number) => number.toLocaleString("en");
const personLink = (id, name) => h("a", { href: path`/reception#${id}` }, name ?? id);
let venueNames = {};

function venueRow({ id, name, kind, capacity, present, departed, age_seconds: age, laptops, rivals }) {
  const twice = laptops > 1 && h("div.bad", t(`${laptops} laptops have had this id`, `この ID の端末が ${laptops} 台あります`));
  const others = Object.values(rivals).flat().map((each) => each.value);
  return h(
    "tr",
    { "data-key": id },
    h("td", h("b", name), h("div", h("small", `${id} · ${venueKind(kind)}`)), twice, others.length > 0 && h("small.warn", t("Entered differently: ", "食い違い: "), listOf(others))),
    h("td", h("b", { class: capacity && present > capacity && "bad" }, figure(present)), capacity && h("div", h("small", `/ ${figure(capacity)}`))),
    h("td", figure(departed)),
    h("td", { class: age === null || age > OLD_SECONDS ? "warn" : "dim" }, age === null ? t("never", "未受信") : ago(age)),
  );
}

function showCounts(venues, peers) {
  const sum = (name) => venues.reduce((total, each) => total + each[name], 0);
  const total = (label, number) => h("section.panel", h("b", figure(number)), h("small", label));
  const open = venues.filter((each) => each.laptops || each.present || each.departed);
  const idle = venues.filter((each) => !open.includes(each));
  const headings = [t("Venue", "会場"), t("Here", "滞在"), t("Left", "移動中"), t("As of", "情報")];
  show(totals, total(t("evacuees", "避難者"), sum("present") + sum("departed")), total(t("at a venue", "会場に滞在"), sum("present")), total(t("on their way", "移動中"), sum("departed")));
  show(
    counts,
    peers.filter((each) => each.failure).map((each) => h("p.notice", `${each.venue || each.url}: ${each.failure}`)),
    table(headings, open.map(venueRow)),
    idle.length > 0 && h("details", h("summary", t(`${idle.length} listed venues are not open`, `未開設の会場 ${idle.length} か所`)), table(headings, idle.map(venueRow))),
  );
}

function listPanel(name, title, people) {
  const line = (each) =>
    h("li.row", { "data-key": each.id }, h("span.grows", personLink(each.id, each.name), h("div", h("small", listOf([venueNames[each.venue] ?? each.venue, each.plate, each.phone].filter(Boolean))))), h("span.badge", { class: lookOf(each.state) }, name === "treatment" ? `${each.readings.map(figure).join(" → ")} cpm` : outcome(each.state)));
  return h("section.panel.stack", { class: name }, h("h2", `${title} ${people.length}`), h("ul.stack", people.map(line)));
}

async function search({ words }) {
  const { people, more } = await get(`people?${query({ words })}`);
  const where = (each) => each.venues.map((id) => venueNames[id] ?? id).join(" → ") + (each.present ? "" : t(" (left)", "（出発済み）"));
  const line = (each) => h("li", personLink(each.id, each.name), h("small", ` ${each.reading} ${each.address}`), h("div", where(each)));
  show(found, people.map(line), more && h("li.notice", t("There are more. Type more of the name.", "ほかにも該当者がいます。名前を詳しく入力してください。")), !people.length && h("li.empty", t("Nobody.", "該当者はいません。")));
}

main.classList.add("split");
main.append(
  totals,
  h("section.panel.stack.wide", h("form.inline", { onsubmit: submitted(acting(search)) }, field(t("Find by name, reading or phone", "氏名・フリガナ・電話で探す"), h("input", { name: "words", type: "search", required: true })), h("button", t("Find", "検索"))), found),
  counts,
  h(
    "div.stack",
    lists,
    h("section.panel.stack", h("h2", t("Export for Excel", "Excel で出力")), h("div.row", Object.entries(SHEETS).map(([name, label]) => h("a.button", { href: `/api/export/${name}` }, label)), h("a.button", { href: "/api/export/people?format=csv" }, `${SHEETS.people} (CSV)`))),
  ),
);

watch(async ({ peers }) => {
  const [{ venues }, treatment, bus, { ids }] = await Promise.all(["venues", "lists/treatment", "lists/bus", "doubts"].map((each) => get(each)));
  venueNames = Object.fromEntries(venues.map((each) => [each.id, each.name]));
  showCounts(venues, peers);
  show(
    lists,
    listPanel("treatment", t("For treatment:", "医療機関へ搬送"), treatment.people),
    listPanel("bus", t("Waiting for a bus:", "バス待ち"), bus.people),
    ids.length > 0 && h("section.panel.stack.doubts", h("h2", t(`Entries that disagree: ${ids.length}`, `食い違いのある記録 ${ids.length}`)), h("div.row", ids.map((id) => (/-V\d+$/.test(id) ? h("span", id) : personLink(id))))),
  );
});
