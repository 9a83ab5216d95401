// Past cases, their times against the site's targets, and each one's timeline.

import { get, query } from "../lib/api.js";
import { field, h, show, submitted, table } from "../lib/dom.js";
import { acting, main } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { headquartersName, shortAddress, typeBadge } from "../lib/names.js";
import { clock, day, now, secondsText } from "../lib/time.js";
import { caseState, t } from "../lib/words.js";
import { MEASURES, timed, timeline } from "./timeline.js";

const [controls, summary] = [h("form.row.fields"), h("div.measures")];
const [list, detail] = [h("section.panel.list"), h("section.panel.detail.stack")];
let atlas, period, records, chosen;

main.append(controls, summary, list, detail);

function measure([name, label]) {
  const { target, count, within, unmeasured, median, p90 } = records.measures[name];
  const spread = count
    ? t(`median ${secondsText(median)} · 90% in ${secondsText(p90)}`, `中央値 ${secondsText(median)}・90% 値 ${secondsText(p90)}`)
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
    h("button.quiet", period.first === period.last ? clock(record.at) : `${day(record.at).slice(5)} ${clock(record.at)}`),
    record.number,
    typeBadge(atlas, record),
    shortAddress(record.address) || record.district,
    [
      record.state ? caseState(record.state) : passed || (!record.turned_away && h("span.warn", t("Missed", "不応答"))),
      record.turned_away && [" ", h("span.warn", t("Turned away", "満線"))],
    ],
    ...Object.keys(MEASURES).map((name) => timed(record, name, atlas)),
  ];
  const attributes = { "data-key": record.id, "aria-current": record.id === chosen && "true" };
  return h("tr", { ...attributes, onclick: acting(() => open(record.id)) }, cells.map((cell) => h("td", cell)));
}

function render() {
  const date = (name, label) => field(label, h("input", { type: "date", name, value: period[name], required: true }));
  const download = (format, label) => h("a.button", { href: `/api/export?${query({ ...period, format })}` }, label);
  show(
    controls,
    date("first", t("From", "開始日")),
    date("last", t("To", "終了日")),
    field(t("Case number", "事案番号"), h("input", { name: "number", size: 8, inputmode: "numeric" })),
    h("button.primary", t("Show", "表示")),
    h("span.grows"),
    download("xlsx", t("Export for Excel", "Excel で出力")),
    download("csv", "CSV"),
  );
  show(summary, Object.entries(MEASURES).map(measure));
  const headings = [t("Time", "時刻"), t("Case", "事案"), t("Type", "種別"), t("Place", "場所"), t("State", "状態"), ...Object.values(MEASURES)];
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
  detail.replaceChildren(...timeline(found, atlas));
  render();
  detail.scrollIntoView({ block: "nearest" });
}

async function load({ number, ...days }) {
  records = await get(`records?${query(days)}`, 120);
  period = days;
  render();
  if (number) await open(number.normalize("NFKC").trim());
}

controls.onsubmit = submitted(acting(load));
show(detail, h("p.empty", t("Choose a case to see its timeline.", "事案を選ぶと経過が表示されます。")));

follow("health", (_, latest) => {
  const first = !atlas;
  atlas = latest;
  const number = new URLSearchParams(location.search).get("case");
  if (first) acting(load)({ first: day(now()), last: day(now()), number });
});
