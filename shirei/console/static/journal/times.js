// @ts-check
// The names of the journal's times, and the table of each unit's times on one case.

import { h, table } from "../lib/dom.js";
import { unitName } from "../lib/names.js";
import { clock, minutes, secondsText } from "../lib/time.js";
import { t } from "../lib/words.js";

/** @import {Atlas} from "../lib/types.js" */

/**
 * @typedef {{seconds: Record<string, number>}} Timed
 * @typedef {Timed & {unit: string, ordered_at: string, on_the_road: boolean, times: Record<string, string>}} RunSummary
 */

const ALWAYS_MEASURED = { answer: t("Answer", "応答"), dispatch: t("Dispatch", "指令"), turnout: t("Turnout", "出動") };
const ARRIVAL = t("Arrival", "現場到着");

/** These times have no target. */
export const DURATIONS = {
  call_to_scene: t("Call to scene", "現場到着所要時間"),
  transport: t("Transport", "搬送時間"),
  call_to_hospital: t("Call to hospital", "病院収容所要時間"),
};

const MILESTONES = {
  "en-route": t("En route", "出動"),
  "on-scene": t("On scene", "現場到着"),
  transporting: t("Transporting", "搬送開始"),
  "at-hospital": t("At hospital", "病院到着"),
  returning: t("Returning", "引揚"),
  "at-station": t("At station", "帰署"),
};

/** @type {Record<string, string>} */
export const STATUSES = {
  ...MILESTONES,
  roaming: t("Roaming", "出向"),
  "out-of-service": t("Out of service", "出動不能"),
};

/**
 * The times that have a target. Arrival is known only where vehicles report.
 * @type {(hasStatuses: boolean) => Record<string, string>}
 */
export const measuresFor = (hasStatuses) => (hasStatuses ? { ...ALWAYS_MEASURED, arrival: ARRIVAL } : ALWAYS_MEASURED);

/**
 * Words one of the times. Those on the road take minutes.
 * @type {(name: string, seconds: number) => string}
 */
export function lengthText(name, seconds) {
  if (name in ALWAYS_MEASURED) return secondsText(seconds);
  const whole = Math.round(seconds);
  return t(minutes(whole), `${Math.floor(whole / 60)}分${String(whole % 60).padStart(2, "0")}秒`);
}

/**
 * Shows one time of a case or of a run, marked if it is past its target.
 * @param {Timed} record
 * @param {string} name
 * @param {Atlas} atlas
 */
export function timed(record, name, atlas) {
  const seconds = record.seconds[name];
  if (seconds === undefined) return h("span.dim", "–");
  const late = seconds > /** @type {Record<string, number>} */ (atlas.targets)[`${name}_seconds`];
  return h("span.timed", { class: late && "late" }, late && "▲ ", lengthText(name, seconds));
}

/**
 * Shows a column for each run, and a row for each time that any of them has.
 * @param {RunSummary[]} runs
 * @param {Atlas} atlas
 */
export function runsTable(runs, atlas) {
  /** @type {(label: string, cell: (run: RunSummary) => unknown) => unknown} */
  const row = (label, cell) =>
    h(
      "tr",
      h("th", { scope: "row" }, label),
      runs.map((each) => h("td", cell(each))),
    );
  const lengths = { arrival: t("Order to scene", "指令から現場到着"), ...DURATIONS };
  const rows = [
    row(t("Order", "指令"), (run) => [
      clock(run.ordered_at),
      run.on_the_road && h("small", t(" from the road", " 署外から")),
    ]),
    Object.entries(MILESTONES)
      .filter(([status]) => runs.some((each) => status in each.times))
      .map(([status, label]) => row(label, ({ times }) => (times[status] ? clock(times[status]) : h("span.dim", "–")))),
    Object.entries(lengths)
      .filter(([name]) => runs.some((each) => name in each.seconds))
      .map(([name, label]) => row(label, (run) => timed(run, name, atlas))),
  ];
  return h("div.runs", table([t("Unit", "車両"), ...runs.map((each) => unitName(atlas, each.unit))], rows));
}
