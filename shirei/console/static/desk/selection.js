// @ts-check
// Which incident has the screen, and so the keys.
//
// A call that is answered at this desk always takes it. No other call takes it from an incident
// that is being worked. A screen that has not been told its desk cannot know whose a call is, so
// whenever it might be showing the wrong one, its keys wait until the dispatcher has said.

import { t } from "../lib/words.js";
import {
  adopt,
  desk,
  draftOf,
  incidentOf,
  inHand,
  isEnded,
  isOnTheLine,
  isPassedOn,
  isUnanswered,
  waitsForUnit,
} from "./state.js";

/** @import {Case} from "../lib/types.js" */
/** @import {Incident} from "./state.js" */

const STORED_AS = "shirei-desk";
export const JUST_TAKEN_MS = 2000;

/** @type {Map<string, string>} Each call's stage and desk, as they were last seen. */
let stages = new Map();
let storedDesk = localStorage.getItem(STORED_AS) ?? "";
/** @type {string | null} An own call that waits for a dialog to close. */
let ownCall = null;
/** It rises whenever the dispatcher, or their own call, decides what is on the screen. */
let turn = 0;
let isFirstLook = true;
/** How many cases have been asked for here, and are not open yet. */
let opening = 0;
/** @type {string | null} The desk of the case that was last sent from here. Empty if it had none. */
let lastWorkedAt = null;

export const screen = {
  /** A call has been answered that may be this dispatcher's, and may not be the one in hand. */
  inDoubt: false,
  /** The dispatcher chose the incident in hand. */
  picked: false,
  /** When an own call last took the screen from unfinished work. */
  takenAt: -Infinity,
  /** The same, but only if something was being typed. */
  typingCutAt: -Infinity,
};

/** Returns this screen's desk, or nothing if it is not known. A site with one desk need not say. */
export function ownDesk() {
  const { desks } = desk.atlas;
  if (desks.length === 1) return desks[0];
  return desks.includes(storedDesk) ? storedDesk : "";
}

/** @param {string} id */
export function chooseDesk(id) {
  storedDesk = id;
  localStorage.setItem(STORED_AS, id);
  const own = desk.incidents.find((each) => isOnTheLine(each) && each.call?.desk === id);
  const theirs = desk.incidents.find((each) => each.case?.desk === id && each.case.state === "open");
  if (own) select(own.id);
  else if (screen.inDoubt && id) select(theirs?.id ?? null);
  else desk.draw();
}

/** @param {string | null} id */
export function select(id) {
  show(id);
  Object.assign(screen, { inDoubt: false, picked: true, takenAt: -Infinity, typingCutAt: -Infinity });
  [ownCall, turn] = [null, turn + 1];
  desk.draw();
}

/**
 * Gives the screen to the case that a request will open, unless it has been given elsewhere by then.
 * Meanwhile the screen is empty, or keys that are pressed ahead would act on another case.
 * @param {Promise<Case>} request
 */
export async function selectWhenOpened(request) {
  select(null);
  const began = turn;
  opening += 1;
  const opened = await request.finally(() => {
    opening -= 1;
  });
  adopt(opened);
  if (turn === began) select(opened.id);
  else desk.draw();
}

/**
 * Notes that an order has gone from this screen, so that the next call may have it.
 * @param {Case} kase
 */
export function noteSent(kase) {
  lastWorkedAt = kase.desk ?? "";
  if (kase.id === desk.selected) screen.picked = false;
}

/** Refuses a key that may have been meant for the incident that an own call has just replaced. */
export function requireSettledScreen() {
  if (performance.now() - screen.takenAt >= JUST_TAKEN_MS) return;
  throw new Error(
    t(
      "Nothing was done: your new call has just taken the screen.",
      "操作は行われていません。画面が新しい通報に切り替わりました。",
    ),
  );
}

/** Refuses an action on the incident in hand while that may be another dispatcher's. */
export function requireOwnIncident() {
  if (!screen.inDoubt) return;
  const cause = t(
    "Nothing was done. Say which call is yours first.",
    "操作は行われていません。先にご自分の通報を選んでください。",
  );
  throw new Error(cause);
}

/** Lets the calls that have rung or been answered since the last look take the screen, if they may. */
export function followCalls() {
  const before = stages;
  stages = new Map();
  for (const incident of desk.incidents) {
    const { call } = incident;
    if (!call) continue;
    const stage = `${call.stage} ${call.desk}`;
    stages.set(call.id, stage);
    if (isOnTheLine(incident) && before.get(call.id) !== stage) followAnswer(incident, call.desk);
    else if (!before.has(call.id) && isUnanswered(incident) && mayLeave(inHand())) take(incident.id);
  }
  if (ownCall && !document.querySelector("dialog[open]")) {
    if (incidentOf(ownCall) && ownCall !== desk.selected) takeForOwnCall(ownCall);
    Object.assign(screen, { inDoubt: false, picked: true });
    [ownCall, turn] = [null, turn + 1];
  }
  if (isFirstLook && !desk.selected) show(desk.incidents.find((each) => !isColleagues(each))?.id ?? null);
  isFirstLook = false;
}

/**
 * Tells whether an incident is known to have been taken at another desk.
 * @param {Incident} incident
 */
export function isColleagues({ call, case: kase }) {
  const taker = call ? call.stage === "talking" && call.desk : kase?.state === "open" && kase.desk;
  return Boolean(ownDesk() && taker && taker !== ownDesk());
}

/**
 * @param {Incident} incident
 * @param {string | null} at The desk that has answered, if that is known.
 */
function followAnswer(incident, at) {
  const held = inHand();
  if (at && at === ownDesk()) {
    ownCall = incident.id;
  } else if (at && ownDesk()) {
    if (held === incident && !isBusy()) take(desk.incidents.find(isUnanswered)?.id ?? null);
  } else {
    if (held !== incident && (mayLeave(held) || (held && isUnanswered(held) && !isBusy()))) take(incident.id);
    const isOneOfSeveral = desk.incidents.filter(isOnTheLine).length > 1;
    const isAtAnotherPhone = lastWorkedAt !== null && lastWorkedAt !== at;
    screen.inDoubt ||= desk.selected !== incident.id || (!screen.picked && (isOneOfSeveral || isAtAnotherPhone));
  }
}

const isBusy = () =>
  Boolean(document.querySelector("dialog[open]") || document.activeElement?.matches("input[type=text]"));

/**
 * Tells whether nothing is being done to an incident, and no key would send anything for it.
 * @param {Incident | undefined} held
 */
function mayLeave(held) {
  if (isBusy() || screen.inDoubt || opening) return false;
  if (!held) return true;
  if (screen.picked && !isEnded(held)) return false;
  const draft = draftOf(held);
  if (held.call || draft.holdsTyping || draft.pick || draft.queued || draft.notSent) return false;
  if (Object.keys(draft.choices).length) return false;
  if (waitsForUnit(held)) return !(draft.proposal.answer?.units.length || draft.proposal.answer?.borrowed.length);
  return isEnded(held) || isPassedOn(held) || held.case?.state === "dispatched";
}

/** @param {string | null} id */
function take(id) {
  show(id);
  screen.picked = false;
}

/** @param {string} id */
function takeForOwnCall(id) {
  const held = inHand();
  const draft = held && draftOf(held);
  const isDeciding = draft?.choices.action || draft?.pick;
  if (held?.case && !isEnded(held) && (held.case.state === "open" || waitsForUnit(held) || isDeciding))
    screen.takenAt = performance.now();
  if (draft?.editing && draft.typed[draft.editing.item] !== undefined) screen.typingCutAt = performance.now();
  take(id);
}

/**
 * What was being typed stays with its own incident, and is marked there as not sent.
 * @param {string | null} id
 */
function show(id) {
  const held = inHand();
  if (held && held.id !== id) {
    Object.assign(draftOf(held), { editing: null, unspoken: [] });
    draftOf(held).proposal.forget(); // it is not kept up to date out of sight
  }
  desk.selected = id;
}
