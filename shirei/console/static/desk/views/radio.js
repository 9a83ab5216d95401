// @ts-check
// The two questions of a radio call: which unit, and what it reports. Neither changes while it is up.

import { stationName, unitName } from "../../lib/names.js";
import { Badge } from "../../lib/pieces.js";
import { statusName } from "../../lib/statuses.js";
import { ago, clock, now } from "../../lib/time.js";
import { askWith, Embedded, html, render } from "../../lib/view.js";
import { t } from "../../lib/words.js";
import { desk } from "../state.js";
import { caseName, positionOf, statusOf } from "../vehicles.js";
import { bringIntoSight, keepCursor } from "./controls.js";

/** @import {UnitStatus} from "../../lib/types.js" */

// Each status keeps its digit, whatever the unit is doing.
const STATUSES = [
  "en-route",
  "on-scene",
  "transporting",
  "at-hospital",
  "returning",
  "at-station",
  "roaming",
  "out-of-service",
];
const MOST_LISTED = 50;

/** @param {string} text Width, case, pauses and the kind of kana make no difference to a search. */
const folded = (text) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[、・]/g, "")
    .replace(/[ぁ-ゖ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) + 0x60));

/** @param {UnitStatus} status A vehicle reports 帰署, and is then 待機. */
function doing({ status, case: id }) {
  if (status === "at-station") return t("At station", "待機");
  return [statusName(status), id && caseName(id)].filter(Boolean).join(" · ");
}

/**
 * Lists some units: those on the case in hand, then the others that are out, then the rest.
 * @param {string[]} ids
 */
function rowsOf(ids) {
  const rows = ids.map((id) => {
    const [status, { name = id, reading = "", station = "" } = {}] = [statusOf(id), desk.atlas.units[id]];
    const rank = status.case && status.case === desk.selected ? 0 : status.status === "at-station" ? 2 : 1;
    return { id, name, station, rank, doing: doing(status), words: folded(`${name} ${id} ${reading}`) };
  });
  return rows.sort((a, b) => a.rank - b.rank);
}

/**
 * Resolves to the id of one of some units, or to nothing.
 * @param {string[]} ids
 */
export async function askUnit(ids) {
  const [rows, box] = [rowsOf(ids), document.createElement("div")];
  let [found, highlight] = [rows, 0];

  /** @param {Event} event */
  function onInput(event) {
    const words = folded(/** @type {HTMLInputElement} */ (event.target).value).split(/\s+/);
    [found, highlight] = [rows.filter((row) => words.every((word) => row.words.includes(word))), 0];
    draw();
  }
  /** @param {KeyboardEvent} event */
  function onKeyDown(event) {
    if (event.isComposing || event.keyCode === 229 || !/^(Enter|ArrowUp|ArrowDown)$/.test(event.key)) return;
    event.preventDefault();
    event.stopPropagation(); // the dialog will have gone by the time that the desk saw this key
    if (event.key === "Enter") return box.querySelectorAll("button")[highlight]?.click();
    const last = Math.min(found.length, MOST_LISTED) - 1;
    highlight = Math.max(0, Math.min(last, highlight + (event.key === "ArrowUp" ? -1 : 1)));
    draw();
  }
  /** @type {(row: (typeof rows)[number], at: number) => unknown} */
  const button = (row, at) => html`
    <button key=${row.id} name="unit" value=${row.id} tabindex="-1" onMouseDown=${keepCursor}
      aria-current=${at === highlight ? "true" : undefined} ref=${at === highlight ? bringIntoSight : null}>
      <b>${row.name}</b><span class="dim grows">${stationName(desk.atlas, row.station)}</span><${Badge}>${row.doing}<//>
    </button>
  `;
  function draw() {
    const more = found.length - MOST_LISTED;
    const view = html`
      <label class="field">
        <span>${t("Name, reading or id, or ↑ ↓ and Enter", "名称・読み・ID を入力するか、↑ ↓ と Enter")}</span>
        <input autocomplete="off" onInput=${onInput} onKeyDown=${onKeyDown} />
      </label>
      <div class="which-unit">
        ${found.slice(0, MOST_LISTED).map(button)}
        ${more > 0 && html`<p class="dim">${t(`and ${more} more`, `ほか ${more} 台`)}</p>`}
        ${!found.length && html`<p class="empty">${t("No unit has that name.", "該当する車両がありません。")}</p>`}
      </div>
    `;
    render(view, box);
  }
  draw();
  return (await askWith(t("Which unit?", "車両を選択"), html`<${Embedded} element=${box} />`))?.unit;
}

/** @param {{id: string}} props */
export function PositionAge({ id }) {
  const position = positionOf(id);
  if (!position?.stale) return null;
  const age = ago(now() / 1000 - position.at);
  return html`<${Badge} look="warn">${t(`Position is stale: ${age}`, `位置が古い（${age}）`)}<//>`;
}

/**
 * Resolves to one of the statuses that a unit may report next, or to nothing.
 * @param {string} id
 * @param {UnitStatus} seen
 */
export async function askStatus(id, seen) {
  const allowed = desk.atlas.transitions[seen.status] ?? [];
  /** @param {KeyboardEvent} event */
  function onKeyDown(event) {
    const digit = event.code.match(/^(?:Digit|Numpad)(\d)$/)?.[1];
    if (!digit || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    event.stopPropagation(); // or the same digit would choose a type, once the dialog has gone
    /** @type {HTMLElement} */ (event.currentTarget).querySelectorAll("button")[Number(digit) - 1]?.click();
  }
  const buttons = STATUSES.map(
    (status, at) =>
      html`<button name="status" value=${status} disabled=${!allowed.includes(status)}><kbd>${at + 1}</kbd>${statusName(status)}</button>`,
  );
  const since = seen.since && t(`since ${clock(seen.since)}`, `${clock(seen.since)} から`);
  // The group has the focus, so that an Enter too many sets nothing.
  const content = html`
    <p class="row"><b>${doing(seen)}</b><span class="dim">${since}</span><${PositionAge} id=${id} /></p>
    <div class="statuses" role="group" tabindex="0" autofocus onKeyDown=${onKeyDown}>${buttons}</div>
  `;
  return (await askWith(unitName(desk.atlas, id), content))?.status;
}
