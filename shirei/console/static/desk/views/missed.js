// @ts-check
// The missed calls, grouped by number or by place. Only the first few groups are drawn.

import { path } from "../../lib/api.js";
import { partsOfKind } from "../../lib/live.js";
import { PlaceName } from "../../lib/pieces.js";
import { isHidden } from "../../lib/terms.js";
import { clock } from "../../lib/time.js";
import { askWith, html, postJson } from "../../lib/view.js";
import { callerName, t } from "../../lib/words.js";
import { reveal } from "../actions.js";
import { callBackMissed, mayHaveNumber, openMissed } from "../calling.js";
import { desk } from "../state.js";
import { Button } from "./controls.js";

/** @import {Caller, Place} from "../../lib/types.js" */

/**
 * @typedef {object} MissedCall
 * @property {string} id
 * @property {string} dialled
 * @property {string} started_at
 * @property {Caller} caller
 * @property {Place} location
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
  desk.draw();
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
  if (!(await askWith(heading, null, t("Dismiss", "外す"), { danger: true }))) return;
  for (let start = 0; start < calls.length; start += IDS_IN_A_REQUEST) {
    await postJson("missed/dismiss", { calls: calls.slice(start, start + IDS_IN_A_REQUEST).map((each) => each.id) });
  }
}

/** @type {(label: string, run: () => unknown, look?: string) => unknown} */
const button = (label, run, look = "") => html`<${Button} look="small ${look}" run=${run}>${label}<//>`;

/** @param {MissedCall[]} calls */
function turnedAway(calls) {
  const count = calls.filter((each) => each.turned_away).length;
  const words = calls.length > 1 ? t(`${count} turned away`, `満線 ${count}`) : t("Turned away", "満線");
  return count > 0 && html`<span class="badge bad turned-away">${words}</span>`;
}

/** @param {MissedCall[]} calls */
const countOf = (calls) => html`<span class="badge count">${t(`${calls.length} calls`, `${calls.length} 件`)}</span>`;

/** @param {string} place */
const placeName = (place) => place || t("Place unknown", "場所不明");

/** @param {MissedCall[]} calls All from one number, the oldest first. */
function callerItem(calls) {
  const latest = calls[calls.length - 1];
  const { caller } = latest;
  return html`
    <li key=${calls[0].id}>
      <div class="row"><b>${callerName(caller)}</b>${calls.length > 1 && countOf(calls)}${turnedAway(calls)}</div>
      <div><small>${clock(latest.started_at)} ${latest.dialled}　<${PlaceName} of=${latest.location} /></small></div>
      <div class="row">
        ${mayHaveNumber(caller) && button(t("Call back", "呼び返す"), () => callBackMissed(latest), "primary")}
        ${button(t("Open case", "事案にする"), () => openMissed(latest))}
        ${isHidden(caller) && button(t("Reveal", "番号を表示"), () => reveal(path`missed/${latest.id}`))}
        ${button(t("Dismiss", "外す"), () => dismiss(calls))}
      </div>
    </li>
  `;
}

/** @param {MissedCall[]} calls All from one place. */
function placeItem(calls) {
  const [{ place }] = calls;
  return html`
    <li key="place ${place}">
      <div class="row"><b>${placeName(place)}</b>${countOf(calls)}${turnedAway(calls)}</div>
      <div class="row">
        ${button(t("Show callers", "通報者を表示"), () => look({ by: "number", place }))}
        ${button(t("Dismiss", "外す"), () => dismiss(calls))}
      </div>
    </li>
  `;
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
  return html`<button class="small" aria-pressed=${pressed} onClick=${() => look({ by })}>${label}</button>`;
}

export function MissedCalls() {
  const { parts } = desk;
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
  const tabs = html`${tab("number", t("By number", "番号別"))}${tab("place", t("By place", "場所別"))}`;
  return html`
    <section class="attention missed">
      <h3>${t("Missed calls", "不応答")} ${total} ${total > 1 && turnedAway(all)}</h3>
      ${all.length > 1 && html`<div class="row">${tabs}</div>`}
      ${view.place !== null && html`<p class="row"><b>${placeName(view.place)}</b>${countOf(calls)}</p>`}
      <ul>${groups.slice(0, view.most).map(view.by === "number" ? callerItem : placeItem)}</ul>
      ${rest > 0 && button(t(`${rest} more calls`, `ほか ${rest} 件`), showMore)}
    </section>
  `;
}
