// @ts-check
// One order, to be read from across the garage.

import { path } from "../lib/api.js";
import { acting } from "../lib/frame.js";
import { precisionOf } from "../lib/map/framing.js";
import { kindWords, placeOf, shortAddress, unitName } from "../lib/names.js";
import { Badge, Fact, LogItem, Stopwatch } from "../lib/pieces.js";
import { itemName, itemValue } from "../lib/terms.js";
import { clock, minutes, secondsSince } from "../lib/time.js";
import { classes, html, postJson } from "../lib/view.js";
import { accuracy, callerName, caseNumber, caseType, listOf, t } from "../lib/words.js";
import { BuildingNotes } from "./surroundings.js";

/** @import {Atlas, Case, ItemChange, Seat, Turnout} from "../lib/types.js" */
/** @import {Surroundings} from "./surroundings.js" */

/**
 * @typedef {object} OwnPart What a station's order has beside the case's own items.
 * @property {Record<string, Seat[]>} crews
 * @property {Record<string, number>} radio_groups
 * @property {ItemChange[]} changes Those since the station was first sent.
 * @property {string | null} updated_at
 * @property {string[]} from_the_road The station's units that were sent without it. They have no turnout here.
 * @property {string[]} diverted
 * @property {boolean} waiting
 * @property {boolean} out
 *
 * @typedef {Case & OwnPart} StationOrder
 * @typedef {{id: string, name: string, state: string, shift: string, lent_from: string | null}} Person
 */

// With more than this, the log scrolls, so it is counted and the note is shown apart.
const LINES_IN_SIGHT = 2;

/** @param {{turnout: Turnout, target: number}} props */
function TurnoutClock({ turnout, target }) {
  const isLate = !turnout.out_at && turnout.repeat_at && secondsSince(turnout.ordered_at) > target;
  return html`
    <div class=${classes("turnout", isLate && "overdue")}>
      ${
        turnout.out_at
          ? html`<span>${t("Turned out in", "出動完了")}</span><span class="stopwatch">${minutes(turnout.seconds)}</span>`
          : html`<span>${t("Since the order", "指令からの経過")}</span><${Stopwatch} since=${turnout.ordered_at} target=${target} />`
      }
    </div>
  `;
}

/**
 * Says what has changed since the order. A new address stays up whatever follows it.
 * @param {{order: Pick<StationOrder, "changes" | "updated_at">, atlas: Atlas}} props
 */
export function Changes({ order, atlas }) {
  const moved = order.changes.findLast((each) => each.item === "address");
  const lastAt = order.changes.at(-1)?.at;
  const others = order.changes
    .filter((each) => each.at === lastAt && each !== moved)
    .map(({ item, after }) => `${itemName(item)}: ${itemValue(atlas, item, after)}`);
  const was = shortAddress(moved?.before);
  const hasOthers = others.length > 0 || (order.updated_at && !moved);
  return html`
    ${
      moved &&
      html`<p class="updated moved">${t("The place has changed", "場所変更")} ${clock(moved.at)}　<span>${t("It was", "変更前:")} <s>${was}</s></span></p>`
    }
    ${hasOthers && html`<p class="updated">${t("Updated", "続報")} ${clock(others.length ? lastAt : order.updated_at)}　${others.join("　")}</p>`}
  `;
}

/** @param {Pick<StationOrder, "radio_groups">} order */
export const radioGroups = (order) =>
  listOf(
    Object.entries(order.radio_groups).map(
      ([channel, n]) => `${channel === "fire" ? t("Fire", "消防") : caseType(channel)} ${n}`,
    ),
  );

/** @param {{order: StationOrder, people: Person[], atlas: Atlas}} props */
function Facts({ order, people, atlas }) {
  /** @param {Seat} seat */
  function person(seat) {
    const isThere = order.turnouts.findLast((each) => each.crew.includes(seat.person))?.reached[seat.person];
    const name = people.find((each) => each.id === seat.person)?.name ?? seat.person;
    return html`<${Badge} look=${isThere && "good"}>${isThere && "✓ "}${name}<//>`;
  }
  const crews = Object.entries(order.crews)
    .filter(([unit]) => !order.released[unit] && !order.from_the_road.includes(unit))
    .map(
      ([unit, seats]) => html`<dt class="unit">${unitName(atlas, unit)}</dt><dd class="row">${seats.map(person)}</dd>`,
    );
  /** @type {(unit: string, look: string, words: string) => unknown} */
  const apart = (unit, look, words) =>
    html`<dt class="unit">${unitName(atlas, unit)}</dt><dd><${Badge} look=${look}>${words}<//></dd>`;
  const diverted = order.waiting ? t("Diverted: waiting for another unit", "転戦・車両待ち") : t("Diverted", "転戦");
  const lines = order.log.toReversed().map((line) => html`<${LogItem} line=${line} />`);
  return html`
    <dl class="facts">
      ${crews}
      ${order.from_the_road.map((unit) => apart(unit, "", t("Sent from the road", "署外から出動")))}
      ${order.diverted.map((unit) => apart(unit, "bad", diverted))}
      <${Fact} name=${t("Landmark", "目標")}>${order.landmark_text || order.landmark?.name}<//>
      <${Fact} name=${t("Note", "備考")}>${lines.length > LINES_IN_SIGHT && order.note}<//>
      <${Fact} name=${t("Log", "経過") + (lines.length > LINES_IN_SIGHT ? ` (${lines.length})` : "")}>${lines.length > 0 && html`<ol class="log">${lines}</ol>`}<//>
      <${Fact} name=${t("Caller", "通報者")}>${(order.caller.number || order.caller.name) && callerName(order.caller)}<//>
      <${Fact} name=${t("Radio group", "無線グループ")}>${radioGroups(order)}<//>
    </dl>
  `;
}

/** @param {{order: StationOrder, station: string}} props */
function Answer({ order, station }) {
  const own = order.turnouts.filter((each) => each.units.some((id) => !order.released[id] && !each.left[id]));
  const heardAt = own.every((each) => each.acknowledged_at) && own.at(-1)?.acknowledged_at;
  if (heardAt) return html`<p class="heard">✓ ${t("Acknowledged", "確受済み")} ${clock(heardAt)}</p>`;
  // It names the place that is on the wall, so it cannot count for one that has just replaced it.
  const word = { case: order.id, moves: order.moves };
  const acknowledge = acting(() => postJson(path`stations/${station}/acknowledge`, word));
  return html`
    <button key=${order.moves} class="acknowledge" onClick=${acknowledge}>
      ${own.some((each) => each.moved) ? t("Acknowledge the new place", "場所変更を確受") : t("Acknowledge", "確受")}
    </button>
  `;
}

/** @param {{order: StationOrder, around: Surroundings, station: string, people: Person[], atlas: Atlas}} props */
export function Order({ order, around, station, people, atlas }) {
  const [turnout, isCancelled] = [order.turnouts.at(-1), order.state === "cancelled"];
  const { location } = order;
  const isExact = ["spot", "house"].includes(precisionOf(location)) && !location.unknown_town;
  return html`
    <section class="order ${isCancelled ? "cancelled" : order.type}" data-key=${order.id}>
      <header>
        <div>
          <span>${caseNumber(order.number)}${turnout && ` · ${clock(turnout.ordered_at)}`}</span>
          <h2>${isCancelled ? t("Cancelled: return", "取消・引き揚げ") : kindWords(atlas, order).join("　")}</h2>
        </div>
        ${turnout && !isCancelled && html`<${TurnoutClock} turnout=${turnout} target=${atlas.targets.turnout_seconds} />`}
      </header>
      ${!isCancelled && html`<${Changes} order=${order} atlas=${atlas} />`}
      <h1>${placeOf(location)}<small class=${classes(isExact && "exact")}>　${accuracy(location)}</small></h1>
      ${
        !isCancelled &&
        html`
          <${BuildingNotes} around=${around} />
          <${Facts} order=${order} people=${people} atlas=${atlas} />
          <footer>
            <${Answer} order=${order} station=${station} />
            <a class="button" href=${path`/api/cases/${order.id}/sheet`} target="_blank">${t("Order sheet", "指令書")}</a>
          </footer>
        `
      }
    </section>
  `;
}
