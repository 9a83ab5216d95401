// @ts-check
// What a crew should know of an order's place: notes on the building, and the nearest hydrants or AEDs.

import { get, path } from "../lib/api.js";
import { distance } from "../lib/map/marks.js";
import { html } from "../lib/view.js";
import { t } from "../lib/words.js";

/** @import {Facility, Point} from "../lib/map/types.js" */
/** @import {StationOrder} from "./order.js" */

/**
 * @typedef {object} Surroundings
 * @property {{name: string, text: string}[]} notes
 * @property {Facility[]} facilities
 * @property {boolean} [hasFailed]
 */

const [TIMEOUT_SECONDS, RETRY_MS] = [10, 3000];
const DIRECTIONS = [
  ["N", "北"],
  ["NE", "北東"],
  ["E", "東"],
  ["SE", "南東"],
  ["S", "南"],
  ["SW", "南西"],
  ["W", "西"],
  ["NW", "北西"],
];

/** @type {Map<string, {found: Surroundings, askAt: number}>} By all that the answer depends on. */
let known = new Map();

/**
 * Gives the surroundings of each order, as far as they have come. Those of an old place are never given.
 * @param {StationOrder[]} orders
 * @param {number} version Of the site's tables.
 * @param {() => void} onAnswer
 */
export function surroundingsOf(orders, version, onAnswer) {
  const before = known;
  known = new Map();
  return orders.map(({ id, type, location, state }) => {
    const key = JSON.stringify([id, type, location, version]);
    const entry = before.get(key) ?? { found: { notes: [], facilities: [] }, askAt: 0 };
    if (state === "cancelled") return { notes: [], facilities: [] };
    known.set(key, entry);
    if (entry.askAt <= performance.now()) {
      entry.askAt = Number.POSITIVE_INFINITY;
      get(path`cases/${id}/surroundings`, TIMEOUT_SECONDS)
        .then(
          (found) => Object.assign(entry, { found }),
          () =>
            Object.assign(entry, { found: { ...entry.found, hasFailed: true }, askAt: performance.now() + RETRY_MS }),
        )
        .then(onAnswer);
    }
    return entry.found;
  });
}

/** @param {{around: Surroundings}} props */
export function BuildingNotes({ around: { notes, hasFailed } }) {
  if (hasFailed) {
    const words = t(
      "Notes on the building, hydrants and AEDs cannot be read",
      "建物の注意事項・水利・AED を取得できません",
    );
    return html`<p class="building-note">${words}</p>`;
  }
  return notes.map(({ name, text }) => html`<p class="building-note"><b>⚠ ${name}</b>　${text}</p>`);
}

/** @param {{from: Point, facilities: Facility[]}} props */
export function Facilities({ from, facilities }) {
  const isWater = facilities[0].kind === "hydrant";
  /** @param {Facility} facility */
  const line = ({ name, detail, point, metres }) => html`
    <li>
      <b>${direction(from, point, metres)} ${distance(metres)}</b>
      <span>${[name, detail].filter(Boolean).join("　") || (isWater ? t("Hydrant", "水利") : "AED")}</span>
    </li>
  `;
  return html`
    <section class="panel facilities">
      <h3>${isWater ? t("Nearest water", "直近の水利") : t("Nearest AEDs", "直近の AED")}</h3>
      <ol>${facilities.map(line)}</ol>
    </section>
  `;
}

/** @type {(from: Point, to: Point, metres: number) => string} */
function direction([lat, lon], [toLat, toLon], metres) {
  const turns = Math.atan2((toLon - lon) * Math.cos((lat * Math.PI) / 180), toLat - lat) / (2 * Math.PI);
  const [english, japanese] = DIRECTIONS[(Math.round(8 * turns) + 8) % 8];
  return metres < 5 ? "" : t(english, japanese);
}
