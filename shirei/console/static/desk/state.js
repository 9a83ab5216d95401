// @ts-check
// What the desk knows, and what the dispatcher has chosen or typed for each incident.
//
// Whoever changes any of this calls `desk.draw()` before returning to the browser, and that draws
// at once. So whenever a key or a click is handled, this state is exactly what is on the screen.

import { partsOfKind } from "../lib/live.js";
import { Question } from "./question.js";

/** @import {Alarm, Atlas, Call, Case, Found, Nearby, Point, Proposal, Surroundings} from "../lib/types.js" */

/**
 * @typedef {{id: string, call?: Call, case?: Case}} Incident It has a call, a case or both.
 * @typedef {Incident & {case: Case}} Opened
 * @typedef {"address" | "landmark" | "name" | "number" | "note"} Item
 *
 * @typedef {object} Line A line for the log.
 * @property {string} text
 * @property {string} failure
 * @property {number} [copies] How many such lines the log had when this was sent and got no reply.
 *
 * @typedef {object} Pick A point that was clicked on the map, and has not been confirmed.
 * @property {Point} point
 * @property {string} text The point as an address.
 * @property {Question<{results: Found[]}>} there
 *
 * @typedef {object} Overview The parts of the stream that are no call and no case.
 * @property {Record<string, string>} units
 * @property {number} roster
 * @property {string} offered
 * @property {Record<string, string>} peers
 * @property {Record<string, string>} phonebook
 * @property {Alarm[]} alarms
 * @property {string[]} problems
 * @property {number} version
 * @property {number} unlisted
 * @property {boolean} closed
 * @property {boolean} can_ask
 * @property {{moves: import("../lib/types.js").CoverMove[], failed: boolean}} [cover]
 *
 * @typedef {object} Choices What the dispatcher has chosen for the next order.
 * @property {"upgrade" | "fill"} [action]
 * @property {string} [type]
 * @property {string} [subtype]
 * @property {number} [scale]
 * @property {string[]} [units] Those chosen by hand, in place of the proposal.
 * @property {string[]} [listed] Those that have a row, whether ticked or not.
 * @property {Record<string, string>} [diverts] By unit, the case that the dispatcher has agreed to take it off.
 * @property {boolean} [ownOnly] No peer is to be asked in place of ours, though there is an agreement.
 * @property {number} [priority]
 * @property {boolean} [despiteTransfer]
 */

const WAITING_AT_FIRST = 5;
const WAITING_AT_ONCE = 20;
// A reply stands in for the stream's copy of its case for no longer than this.
const REPLY_LIFE_MS = 10_000;

/** A draft holds one incident's unsent work. It waits while another incident is looked at. */
export class Draft {
  /** @type {Choices} */
  choices = {};
  /** @type {Partial<Record<Item, string>>} Typed, and not known to be stored. */
  typed = {};
  /** @type {Partial<Record<Item, string>>} On its way to the service. */
  saving = {};
  /** @type {Partial<Record<Item, string>>} Why the service did not take it. */
  refused = {};
  /** @type {Partial<Record<Item, string>>} What the case had when a save was sent that got no reply. */
  unconfirmed = {};
  /** @type {{item: Item, shown: string, stored: string} | null} The field with the cursor, its text, and the case's. */
  editing = null;
  /** @type {Found | null} The place that was last chosen. It counts while its text is the typed address. */
  chosen = null;
  /** @type {Pick | null} */
  pick = null;
  /** @type {Line[]} Lines that are not in the log yet. */
  lines = [];
  /** @type {string[]} The lines that were added here, and that the crews have not heard. */
  unspoken = [];
  /** The place that our own last change of address led to, as JSON. */
  placeSaved = "";
  /** Why the last order did not go. */
  notSent = "";
  /** @type {((kase: Case) => boolean) | null} If that order got no reply, this tells whether it did go. */
  hasGone = null;
  /** Somebody else dispatched, upgraded or ended the case while an order was being chosen here. */
  overtaken = false;
  sending = false;
  /** @type {Promise<unknown>} Changes go one at a time, so that the last one typed is the last stored. */
  queue = Promise.resolve();
  queued = 0;
  /** @type {Question<Proposal>} */
  proposal = new Question();
  /** @type {string[]} The units that have a row, in the order in which they were last drawn. */
  rows = [];
  /** @type {Question<{nearby: Nearby[]}>} */
  nearby = new Question();
  /** @type {Question<{calls: any[]}>} */
  earlier = new Question();
  /** @type {Question<{results: Found[]}>} The search's results for a doubtful address. */
  meanings = new Question();
  /** @type {Question<Surroundings>} */
  surroundings = new Question();
  /** The place that those were asked for, as JSON. */
  surroundedPlace = "";

  get holdsTyping() {
    return Object.keys(this.typed).length > 0 || this.lines.length > 0;
  }
}

export const desk = {
  parts: /** @type {Overview & Record<string, any>} */ ({}),
  atlas: /** @type {Atlas} */ ({}),
  /** @type {Incident[]} In the order of the screen, with those that wait for a unit last. */
  incidents: [],
  /** @type {string | null} */
  selected: null,
  /** How many waiting callers are not listed. */
  moreWaiting: 0,
  /** It changes whenever the cases near any place may have. */
  placesKey: "",
  draw: () => {},
};

/** @type {Map<string, Draft>} */
const drafts = new Map();
/** @type {Map<string, {case: Case, at: number}>} */
const replies = new Map();
let mostWaiting = WAITING_AT_FIRST;

/** @type {(id: string | null) => Incident | undefined} */
export const incidentOf = (id) => desk.incidents.find((each) => each.id === id);
export const inHand = () => incidentOf(desk.selected);

/** @type {<T extends Incident>(incident: T) => T} The same incident as it is now. */
export const latest = (incident) => ({ ...incident, call: undefined, ...incidentOf(incident.id) });

/**
 * @param {Incident} incident
 * @returns {incident is Opened}
 */
export const hasCase = (incident) => Boolean(incident.case);
/** @param {Incident} incident */
export const isEnded = (incident) => ["closed", "cancelled"].includes(incident.case?.state ?? "");
/** @param {Incident} incident */
export const isPassedOn = (incident) => incident.case?.state === "open" && Boolean(incident.case.transferred_to);
/** @param {Incident} incident */
export const isUnanswered = ({ call }) => ["ringing", "waiting"].includes(call?.stage ?? "");
/** @param {Incident} incident */
export const isOnTheLine = ({ call }) => call?.stage === "talking";
/** @param {Incident} incident */
export const waitsForUnit = (incident) => Boolean(incident.case?.waiting_since);
/** @param {Incident} incident */
export const reportOf = (incident) => /** @type {Case | Call} */ (incident.case ?? incident.call);

/** @param {{id: string}} incident */
export function draftOf({ id }) {
  const draft = drafts.get(id) ?? new Draft();
  drafts.set(id, draft);
  return draft;
}

/** @param {{id: string}} incident */
export const draftIfAny = ({ id }) => drafts.get(id);

/**
 * Sends a change to a case after those before it. The case that it replies with shows at once.
 * @template {Case | undefined} T
 * @param {{id: string}} incident
 * @param {() => Promise<T>} change
 * @returns {Promise<T>}
 */
export async function inTurn(incident, change) {
  const draft = draftOf(incident);
  const reply = draft.queue.then(change);
  draft.queue = reply.then(adopt, () => {});
  draft.queued += 1;
  desk.draw();
  try {
    return await reply;
  } finally {
    draft.queued -= 1;
    desk.draw();
  }
}

/**
 * Takes a case from a reply, unless the stream has brought a later revision meanwhile.
 * @param {Case | undefined} kase
 */
export function adopt(kase) {
  if (!kase) return;
  if (kase.revision >= (incidentOf(kase.id)?.case?.revision ?? 0)) {
    replies.set(kase.id, { case: kase, at: performance.now() });
  }
  listIncidents();
}

export function showMoreWaiting() {
  mostWaiting += WAITING_AT_ONCE;
  listIncidents();
  desk.draw();
}

/**
 * @param {Overview} parts The stream goes on changing this, so it is copied.
 * @param {Atlas} atlas
 */
export function receive(parts, atlas) {
  const held = inHand()?.call?.id;
  Object.assign(desk, { parts: { ...parts }, atlas });
  // A sensor's call goes into the case that the sensor has open, once it is answered.
  desk.selected = desk.parts[`call:${held}`]?.case ?? desk.selected;
  listIncidents();
}

function knownCases() {
  /** @type {Map<string, Case>} */
  const cases = new Map(partsOfKind(desk.parts, "case").map((each) => [each.id, each]));
  for (const [id, reply] of replies) {
    const isAhead = reply.case.revision > (cases.get(id)?.revision ?? -1);
    if (isAhead && performance.now() - reply.at < REPLY_LIFE_MS) cases.set(id, reply.case);
    else replies.delete(id);
  }
  // An ended case leaves the stream after a while, but not with its typing or its call.
  for (const { id, call, case: kase } of desk.incidents) {
    const isInUse = drafts.get(id)?.holdsTyping || drafts.get(id)?.editing || desk.parts[`call:${call?.id}`];
    if (kase && !cases.has(id) && isInUse) cases.set(id, kase);
  }
  return cases;
}

/** @param {Incident} incident */
function urgency(incident) {
  if (isUnanswered(incident)) return 0;
  if (waitsForUnit(incident)) return 4;
  const state = incident.case?.state ?? "open";
  if (incident.call) return state === "dispatched" ? 2 : 1;
  return isPassedOn(incident) ? 2 : { open: 1, dispatched: 2, closed: 3, cancelled: 3 }[state];
}

/**
 * Orders two incidents of one urgency: the caller or the case that has waited longest, else the latest.
 * @param {{rank: number, began: number, incident: Incident}} a
 * @param {{rank: number, began: number, incident: Incident}} b
 */
function withinRank(a, b) {
  const [one, other] = [a.incident.case, b.incident.case];
  if (a.rank === 4 && one && other) {
    const waited = Date.parse(one.waiting_since ?? "") - Date.parse(other.waiting_since ?? "");
    return (one.priority ?? 0) - (other.priority ?? 0) || waited;
  }
  return a.rank ? b.began - a.began : a.began - b.began;
}

function listIncidents() {
  const cases = knownCases();
  /** @type {Map<string, Incident>} */
  const found = new Map([...cases].map(([id, each]) => [id, { id, case: each }]));
  for (const call of partsOfKind(desk.parts, "call")) {
    found.set(call.case, { ...found.get(call.case), id: call.case, call });
  }
  const ranked = [...found.values()]
    .map((incident) => {
      const began = Date.parse(incident.case?.opened_at ?? incident.call?.started_at ?? "");
      return { rank: urgency(incident), began, incident };
    })
    .sort((a, b) => a.rank - b.rank || withinRank(a, b));
  const isCrowded = ranked[WAITING_AT_FIRST]?.rank === 0;
  if (!isCrowded) mostWaiting = WAITING_AT_FIRST;
  const incidents = ranked
    .filter(
      ({ rank, incident }, place) => rank || place < mostWaiting || incident.case || incident.id === desk.selected,
    )
    .map((each) => each.incident);
  const leads = (/** @type {Incident} */ each) => Number(isOnTheLine(each) && !waitsForUnit(each));
  if (isCrowded) incidents.sort((a, b) => leads(b) - leads(a));
  for (const before of desk.incidents) dropOvertakenChoices(before, cases.get(before.id));
  for (const id of drafts.keys()) if (!found.has(id)) drafts.delete(id);
  const places = [...cases.values()].map(({ id, state, location }) => [id, state, location.address, location.point]);
  Object.assign(desk, { incidents, moreWaiting: ranked.length - incidents.length, placesKey: places.join() });
}

/**
 * Choices that were made for a case as it stood must not be sent once it has had an order, or has ended.
 * @param {Incident} before
 * @param {Case | undefined} now
 */
function dropOvertakenChoices(before, now) {
  const draft = drafts.get(before.id);
  if (!draft || !now) return;
  if (draft.hasGone?.(now)) Object.assign(draft, { hasGone: null, notSent: "", choices: {} });
  if (before.case && before.case.note !== now.note && !draft.queued) draft.unspoken = [];
  const { state = "open", scale = now.scale, units = now.units } = before.case ?? {};
  if (state === now.state && (state === "open" || (scale === now.scale && units.length === now.units.length))) return;
  const isChosen = draft.choices.type ?? draft.choices.units ?? draft.choices.action ?? draft.choices.ownOnly;
  draft.overtaken = now.state !== "open" && Boolean(isChosen) && !draft.queued && !draft.notSent;
  if (now.state !== "dispatched") Object.assign(draft, { notSent: "", hasGone: null, unspoken: [] });
  draft.choices = {};
}

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((each) => each.holdsTyping)) event.preventDefault();
});
