// @ts-check
// A period's totals, and charts of its times against the targets.

import { stationName, unitName } from "../lib/names.js";
import { outcomeName } from "../lib/terms.js";
import { classes, html, render } from "../lib/view.js";
import { caseType, t } from "../lib/words.js";
import { DURATIONS, lengthText, measuresFor } from "./times.js";

/** @import {Atlas} from "../lib/types.js" */

/**
 * @typedef {{target: number, count: number, within: number, median: number | null, p90: number | null}} Measure
 * @typedef {{count: number, mean: number | null}} Duration
 * @typedef {{name: string, cases: number, dispatched: number, measures: Record<string, Measure>, durations: Record<string, Duration>}} Total
 * @typedef {Record<"type" | "outcome" | "station" | "unit" | "hour" | "date", Total[]> & {all: Total, by_month: boolean, has_statuses: boolean}} Totals
 */

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [420, 170, 38, 10, 22];
const MOST_LABELS = 12;

/**
 * The least round number that is no less than this one.
 * @param {number} value
 */
function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return ([1, 2, 4, 6, 8, 10].find((each) => each * power >= value) ?? 10) * power;
}

/**
 * @param {object} props
 * @param {string} props.title
 * @param {{label: string, tip: string, value: number, behind?: number}[]} props.columns
 * @param {number} [props.target]
 */
function Columns({ title, columns, target }) {
  const top = roundedUp(Math.max(2, (target ?? 0) * 1.1, ...columns.map((each) => each.behind ?? each.value)));
  const step = (WIDTH - LEFT) / columns.length;
  const y = (/** @type {number} */ value) => TOP + (HEIGHT - TOP - BOTTOM) * (1 - value / top);
  const every = Math.ceil(columns.length / MOST_LABELS);
  const width = Math.min(36, step * 0.75);
  const bars = columns.map(({ label, tip, value, behind }, place) => {
    const middle = LEFT + step * (place + 0.5);
    /** @type {(look: string, height: number) => unknown} */
    const bar = (look, height) =>
      html`<rect class=${classes(look, height > (target ?? Infinity) && "over")} x=${middle - width / 2} width=${width} y=${y(height)} height=${y(0) - y(height)} />`;
    return html`
      <g><title>${tip}</title>${behind !== undefined && bar("behind", behind)}${bar("value", value)}</g>
      ${place % every === 0 && html`<text x=${middle} y=${HEIGHT - 6} text-anchor="middle">${label}</text>`}
    `;
  });
  const rules = [0, top / 2, top].map(
    (each) =>
      html`<path class="rule" d="M${LEFT} ${y(each)}H${WIDTH}" /><text x=${LEFT - 5} y=${y(each) + 4} text-anchor="end">${each}</text>`,
  );
  return html`
    <svg class="chart" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label=${title}>
      ${rules}${bars}${target && html`<path class="target" d="M${LEFT} ${y(target)}H${WIDTH}" />`}
    </svg>
  `;
}

/** @param {{totals: Totals, name: string, label: string}} props */
function TimeChart({ totals, name, label }) {
  const spansYears = new Set(totals.date.map((each) => each.name.slice(0, 4))).size > 1;
  const columns = totals.date.map(({ name: date, measures }) => {
    const { median, p90, within, count } = measures[name];
    const shown = totals.by_month ? date.slice(0, 7) : date;
    const tip = count
      ? `${shown}: ${lengthText(name, median ?? 0)} / ${lengthText(name, p90 ?? 0)} (${within} / ${count})`
      : shown;
    const [year, month, day] = date.split("-").map(Number);
    const ofMonth = spansYears ? `${year % 100}/${month}` : t(String(month), `${month}月`);
    return { label: totals.by_month ? ofMonth : String(day), tip, value: median ?? 0, behind: p90 ?? 0 };
  });
  const { target } = totals.date[0].measures[name];
  const title = t(`${label} time, in seconds`, `${label}までの時間（秒）`);
  const key = t(
    `Solid: the median. Pale: 90% of cases. Line: the target of ${target} s.`,
    `濃い棒は中央値、薄い棒は 90% 値、線は目標の ${target} 秒です。`,
  );
  return html`<section class="panel" data-key=${name}><h3>${title}</h3><${Columns} title=${title} columns=${columns} target=${target} /><small>${key}</small></section>`;
}

/** @param {{name: string, title: string, totals: Total[], of: Totals, nameOf: (name: string) => string}} props */
function TotalsTable({ name, title, totals, of, nameOf }) {
  const measures = measuresFor(of.has_statuses);
  const durations = Object.entries(DURATIONS).filter(([each]) => of.all.durations[each]?.count);
  /** @type {(name: string, duration: Duration) => string} */
  const average = (name, { mean }) => (mean === null ? "–" : lengthText(name, mean));
  /** @param {Measure} measure */
  const share = ({ within, count }) => (count ? `${Math.floor((100 * within) / count)}%` : "–");
  const headings = [
    title,
    t("Cases", "件数"),
    t("Sent", "出動件数"),
    ...Object.values(measures),
    ...durations.map(([, label]) => label),
  ];
  const rows = totals.map(
    (each) => html`
      <tr>
        <td>${nameOf(each.name)}</td>
        <td><b>${each.cases.toLocaleString()}</b></td>
        <td>${each.dispatched.toLocaleString()}</td>
        ${Object.keys(measures).map((measure) => html`<td>${share(each.measures[measure])}</td>`)}
        ${durations.map(([duration]) => html`<td>${average(duration, each.durations[duration])}</td>`)}
      </tr>
    `,
  );
  return html`
    <section class=${classes("panel scrolls", of.has_statuses && "wide")} data-key=${name}>
      <table><thead><tr>${headings.map((each) => html`<th scope="col">${each}</th>`)}</tr></thead><tbody>${rows}</tbody></table>
    </section>
  `;
}

/**
 * @param {Element} element
 * @param {Totals} totals
 * @param {Atlas} atlas
 */
export function showTotals(element, totals, atlas) {
  const hourName = (/** @type {string} */ hour) => t(`${hour}:00`, `${hour} 時台`);
  const hours = totals.hour.map(({ name, cases }) => ({
    label: name,
    tip: `${hourName(name)}: ${cases}`,
    value: cases,
  }));
  const [cases, sent] = [totals.all.cases, totals.all.dispatched].map((each) => each.toLocaleString());
  const byHour = t("Cases by hour", "時間帯別の件数");
  /** @type {["type" | "outcome" | "station" | "unit" | "hour", string, (name: string) => string][]} */
  const tables = [
    ["type", t("Type", "種別"), (id) => caseType(id) || t("Not recorded", "未入力")],
    ["outcome", t("Outcome", "終了区分"), (id) => outcomeName(atlas, id)],
    ["station", t("Station", "署所"), (id) => stationName(atlas, id)],
    ["hour", t("Hour", "時間帯"), hourName],
  ];
  if (totals.has_statuses) tables.splice(3, 0, ["unit", t("Unit", "車両"), (id) => unitName(atlas, id)]);
  const means = t(" Each time is a mean, in minutes and seconds.", "時間は平均値です。");
  const view = html`
    ${Object.entries(measuresFor(totals.has_statuses)).map(([name, label]) => html`<${TimeChart} totals=${totals} name=${name} label=${label} />`)}
    <section class="panel"><h3>${byHour}</h3><${Columns} title=${byHour} columns=${hours} /></section>
    <p class="dim"><b class="in-all">${t(`Cases in all: ${cases}, of which units went to ${sent}. `, `合計 ${cases} 件（うち出動 ${sent} 件）。`)}</b>${t("Each percentage is the share of cases within the target.", "割合は、目標時間以内だった事案の割合です。")}${totals.has_statuses && means}</p>
    ${tables.map(([name, title, nameOf]) => html`<${TotalsTable} name=${name} title=${title} totals=${totals[name]} of=${totals} nameOf=${nameOf} />`)}
  `;
  render(view, element);
}
