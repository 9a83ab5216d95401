// Past cases, their times against the site's targets, and each one's timeline.

import { get, query } from "../lib/api.js";
import { field, h, show, submitted, table } from "../lib/dom.js";
import { acting, main, tell } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { headquartersName, shortAddress, typeBadge } from "../lib/names.js";
import { clock, day, now } from "../lib/time.js";
import { outcomeName } from "../lib/terms.js";
import { caseState, t } from "../lib/words.js";
import { timeline } from "./timeline.js";
import { lengthText, measuresFor, timed } from "./times.js";
import { showTotals } from "./totals.js";

const [controls, summary] = [h("form.row.fields"), h("div.measures")];
const [list, detail] = [h("section.panel.list"), h("section.panel.detail.stack")];
const [views, totals] = [h("div.row.views"), h("div.totals")];
let atlas, period, records, chosen;
let loads = 0;

main.append(controls, views, summary, list, totals, detail);

const shownMeasures = () => measuresFor(records.totals.has_statuses);

function measure([name, label]) {
  const { target, count, within, unmeasured, median, p90 } = records.measures[name];
  const spread = count
    ? t(`median ${lengthText(name, median)} · 90% in ${lengthText(name, p90)}`, `中央値 ${lengthText(name, median)}・90% 値 ${lengthText(name, p90)}`)
    : t("none measured", "計測なし");
  return h(
    "section.panel",
    h("h3", t(`${label} within ${target} s`, `${label}（目標 ${target} 秒以内）`)),
    h("p", h("b", count ? `${Math.floor((100 * within) / count)}%` : "–"), h("span.dim", ` ${within} / ${count}`)),
    h("meter", { value: count ? within / count : 0, low: 0.9, high: 0.9, optimum: 1, "aria-label": label }),
    h("small", spread),
    unmeasured > 0 && h("p.warn", t(`${unmeasured} more with no time recorded`, `ほかに記録のない事案が ${unmeasured} 件`)),
  );
}

function row(record) {
  const passed = record.answered_by && `→ ${headquartersName(atlas, record.answered_by)}`;
  const cells = [
    h("button.quiet", period.first === period.last ? clock(record.at) : `${day(record.at).slice(period.first.slice(0, 4) === period.last.slice(0, 4) ? 5 : 0)} ${clock(record.at)}`),
    record.number,
    typeBadge(atlas, record),
    [shortAddress(record.address) || record.district, !record.number && h("small", `　${[record.caller_name, record.caller_number].filter(Boolean).join("　")}`)],
    [
      record.outcome ? outcomeName(atlas, record.outcome) : record.state && !passed ? caseState(record.state) : passed || (!record.turned_away && h("span.warn", t("Missed", "不応答"))),
      record.turned_away && [" ", h("span.warn", t("Turned away", "満線"))],
    ],
    ...Object.keys(shownMeasures()).map((name) => timed(record, name, atlas)),
  ];
  const attributes = { "data-key": record.id, "aria-current": record.id === chosen && "true" };
  return h("tr", { ...attributes, onclick: acting(() => open(record.id)) }, cells.map((cell) => h("td", cell)));
}

const shownPeriod = () => ({ first: controls.elements.first.value, last: controls.elements.last.value });

/** The days of the month, year or fiscal year that the form's first day is in. A month is moved by `step`. */
function around(unit, step = 0) {
  const [year, month] = (shownPeriod().first || day(now())).split("-").map(Number);
  const [from, months] = { year: [0, 12], fiscal: [month < 4 ? -9 : 3, 12], month: [month - 1 + step, 1] }[unit];
  const at = (months, date) => new Date(Date.UTC(year, months, date)).toISOString().slice(0, 10);
  return { first: at(from, 1), last: at(from + months, 0) };
}

function setPeriod({ first, last }) {
  [controls.elements.first.value, controls.elements.last.value] = [first, last];
  pointExports();
}

function pointExports() {
  for (const link of controls.querySelectorAll("[data-format]")) link.href = `/api/export?${query({ ...shownPeriod(), format: link.dataset.format })}`;
}

function showView(name) {
  main.dataset.view = name;
  const view = (id, label) => h("button.small", { "aria-pressed": String(id === name), onclick: () => showView(id) }, label);
  const shown = period && (period.first === period.last ? period.first : `${period.first} – ${period.last}`);
  show(views, view("list", t("List", "一覧")), view("totals", t("Totals", "集計")), h("span.dim", shown));
}

function showControls() {
  const date = (name, label) => field(label, h("input", { type: "date", name, required: true, oninput: pointExports }));
  const isSound = (event) => {
    const { first, last } = shownPeriod();
    if (controls.reportValidity() && first <= last) return;
    event.preventDefault();
    tell(t("Give a first day, and a last day that is not before it.", "開始日と、それ以降の終了日を指定してください。"), "failed");
  };
  const download = (format, label) => h("a.button", { "data-format": format, onclick: isSound }, label);
  const jump = (label, unit, step) => h("button", { type: "button", onclick: acting(() => (setPeriod(around(unit, step)), showView("totals"), load(shownPeriod()))) }, label);
  controls.append(
    date("first", t("From", "開始日")),
    date("last", t("To", "終了日")),
    field(t("Case number", "事案番号"), h("input", { name: "number", size: 8, inputmode: "numeric" })),
    h("button.primary", t("Show", "表示")),
    h("span.row", jump(t("Month before", "前月"), "month", -1), jump(t("Month", "月間"), "month"), jump(t("Year", "年間"), "year"), jump(t("April to March", "年度"), "fiscal")),
    h("span.grows"),
    h("span.row", download("xlsx", t("Export for Excel", "Excel で出力")), download("csv", "CSV"), download("totals", t("Totals as CSV", "集計 CSV")), download("runs", t("Units as CSV", "車両動態 CSV"))),
  );
}

function render() {
  showView(main.dataset.view);
  controls.querySelector("[data-format=runs]").hidden = !records.totals.has_statuses;
  showTotals(totals, records.totals, atlas);
  show(summary, Object.entries(shownMeasures()).map(measure));
  const headings = [t("Time", "時刻"), t("Case", "事案"), t("Type", "種別"), t("Place", "場所"), t("State", "状態"), ...Object.values(shownMeasures())];
  const [listed, total] = [records.records.length, records.total];
  show(
    list,
    total ? table(headings, records.records.map(row)) : h("p.empty", t("Nothing in this period.", "この期間の記録はありません。")),
    records.turned_away > 0 && h("p.notice", t(`Callers turned away: ${records.turned_away}`, `満線で受けられなかった通報: ${records.turned_away} 件`)),
    listed < total && h("p.notice", t(`The latest ${listed} of ${total}. The export has them all.`, `全 ${total} 件のうち最新 ${listed} 件です。出力には全件が含まれます。`)),
  );
}

async function open(id) {
  const found = await get(`records/${encodeURIComponent(id)}`);
  chosen = found.record.id;
  history.replaceState(null, "", `?${query({ case: chosen })}`);
  detail.replaceChildren(...timeline(found, atlas, () => load({ ...period, number: chosen })));
  main.dataset.view = "list";
  render();
  detail.scrollIntoView({ block: "nearest" });
}

async function load({ number, ...days }) {
  const turn = ++loads;
  const found = await get(`records?${query(days)}`, 600);
  if (turn !== loads) return;
  [records, period] = [found, days];
  render();
  if (number) await open(number.normalize("NFKC").trim());
}

showControls();
showView("list");
controls.onsubmit = submitted(acting(load));
show(detail, h("p.empty", t("Choose a case to see its timeline.", "事案を選ぶと経過が表示されます。")));

follow("health", (_, latest) => {
  const first = !atlas;
  atlas = latest;
  const number = new URLSearchParams(location.search).get("case");
  if (!first) return;
  if (!shownPeriod().first) setPeriod({ first: day(now()), last: day(now()) });
  acting(load)({ ...shownPeriod(), number });
});
