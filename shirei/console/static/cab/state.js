// @ts-check
// What the cab's page believes: the server's latest word, and the crew's own reports on top of it.

import { now } from "../lib/time.js";
import { LEAVING } from "./buttons.js";
import { unsent } from "./outbox.js";
import { keep, kept } from "./storage.js";

/** @import {Screen, Vehicle} from "./types.js" */

// A tablet that has heard nothing for this long no longer keeps an order.
const LONGEST_KEPT_MS = 6 * 3600e3;
const SAVE_MS = 60e3;

/** @type {Screen | null} */
let heard = kept("screen");
let saved = { text: "", at: 0 };

/** @type {(screen: Screen, status: string, since: string | null) => Screen} */
function withStatus(screen, status, since) {
  const unit = { ...screen.unit, status, since, post: null };
  return LEAVING.includes(status)
    ? { ...screen, unit: { ...unit, case: null }, order: null, way: null }
    : { ...screen, unit };
}

/** @type {(one: Pick<Vehicle, "since">, other: Pick<Vehicle, "since">) => boolean} */
const isLater = (one, other) => Date.parse(one.since ?? "") > (Date.parse(other.since ?? "") || 0);

/** @param {Record<string, any>} parts Those of the stream. */
export function hear({ unit, order, cancelled, "way:scene": way }) {
  // A way is found a moment after its order, and the one before must not show meanwhile.
  const goal = order ? { id: order.id, point: order.location.point } : unit.post;
  const isItsWay = way && way.case === goal?.id && String(way.to) === String(goal.point);
  // After a restart the server knows the vehicle's case a moment before it has read the order.
  const known = order ?? (heard?.order?.id === unit.case ? heard?.order : null);
  const fresh = { unit, order: known ?? null, way: isItsWay ? way : null, cancelled, at: now() };
  const isBehind = heard && answered && performance.now() < answered.until && isLater(answered, unit);
  heard = isBehind && answered ? withStatus(fresh, answered.status, answered.since) : fresh;
}

/** @type {(Pick<Vehicle, "status" | "since"> & {until: number}) | undefined} */
let answered;

/**
 * Takes the answer to a report, which the stream may not have caught up with.
 * @param {Pick<Vehicle, "status" | "since">} reply
 */
export function hearAnswer({ status, since }) {
  if (!heard || !isLater({ since }, heard.unit) || status === "ordered") return;
  answered = { status, since, until: performance.now() + 5000 };
  heard = withStatus(heard, status, since);
}

/** Gives what to show, and keeps that on the tablet. So an order is gone from there once the vehicle is off its case. */
export function current() {
  if (!heard) return null;
  if (heard.order && now() - heard.at > LONGEST_KEPT_MS) heard = { ...heard, order: null, way: null };
  // A report that was made before the latest order says nothing of that order.
  const own = unsent().filter((each) => each.orderedAt === heard?.unit.ordered_at);
  const shown = own.reduce((screen, { status }) => withStatus(screen, status, null), heard);
  const toKeep = { ...heard, order: shown.order, way: shown.way };
  const text = JSON.stringify({ ...toKeep, at: 0 });
  if (text !== saved.text || heard.at - saved.at > SAVE_MS) {
    saved = { text, at: heard.at };
    keep("screen", toKeep);
  }
  return shown;
}

export function forget() {
  heard = null;
  saved = { text: "", at: 0 };
  keep("screen", null);
}
