// @ts-check
// Typing a case's items and its log. Typing is forgotten only when the service has that very text.

import { path } from "../lib/api.js";
import { tell } from "../lib/frame.js";
import { shortAddress } from "../lib/names.js";
import { causeOf, codeOf, postJson } from "../lib/view.js";
import { isLandmark } from "../lib/words.js";
import { requireOwnIncident, screen } from "./selection.js";
import { desk, draftIfAny, draftOf, inTurn, isEnded, latest } from "./state.js";

/** @import {Case, Found} from "../lib/types.js" */
/** @import {Draft, Incident, Item, Line, Opened} from "./state.js" */

const LONGEST_LINE = 200;
const SAME_POINT_DEGREES = 0.00001; // about a metre

/**
 * What a field holds until something is typed. The note's is always empty, for it adds a line.
 * @type {(kase: Case, item: Item) => string}
 */
export const storedText = (kase, item) =>
  ({
    address: isLandmark(kase.location) ? kase.location.building : (shortAddress(kase.location.address) ?? ""),
    landmark: kase.landmark_text,
    name: kase.caller.name,
    number: kase.caller.number ?? "",
    note: "",
  })[item];

/**
 * What a field shows. Nothing from the service changes the text under the cursor.
 * @param {Opened} incident
 * @param {Item} item
 */
export function shownText(incident, item) {
  const draft = draftOf(incident);
  const { typed, editing } = draft;
  if (typed[item] !== undefined) return readable(draft, item, typed[item]);
  return editing?.item === item ? editing.shown : storedText(incident.case, item);
}

/**
 * A chosen place is sent as a text that may hold coordinates, but is shown by its name.
 * @type {(draft: Draft, item: Item, text: string) => string}
 */
function readable({ chosen }, item, text) {
  if (item !== "address" || chosen?.text !== text) return text;
  return (chosen.kind === "address" ? shortAddress(chosen.address || chosen.name) : chosen.name) || text;
}

/**
 * The place that has been chosen for an incident, and is not known to be stored.
 * @param {Incident} incident
 */
export function chosenPlace(incident) {
  const { chosen, typed } = draftOf(incident);
  return chosen?.text === typed.address ? chosen : null;
}

/**
 * The items whose typing the service neither has nor is being sent.
 * @param {Incident} incident
 */
export function unsentItems(incident) {
  const [kase, draft] = [incident.case, draftIfAny(incident)];
  if (!kase || !draft) return [];
  const items = /** @type {Item[]} */ (Object.keys(draft.typed));
  return items.filter((item) => draft.typed[item] !== (draft.saving[item] ?? storedText(kase, item)));
}

/**
 * @param {Opened} incident
 * @param {Item} item
 */
export function enterField(incident, item) {
  const draft = draftOf(incident);
  const stored = storedText(incident.case, item);
  if (draft.editing?.item !== item) draft.editing = { item, shown: stored, stored };
  desk.draw();
}

/**
 * @param {Opened} incident
 * @param {Item} item
 * @param {string} text
 */
export function typeIn(incident, item, text) {
  const draft = draftOf(incident);
  if (item === "address" && text === draft.chosen?.text) draft.chosen = null; // typing is shown as it is
  replaceTyping(draft, item, text);
  desk.draw();
}

/**
 * A new address also takes the place of a point that was picked before it.
 * @param {Draft} draft
 * @param {Item} item
 * @param {string} text
 */
function replaceTyping(draft, item, text) {
  draft.typed[item] = text;
  delete draft.refused[item];
  delete draft.unconfirmed[item];
  if (item === "address") draft.pick = null;
}

/**
 * Does what typing a place's text and leaving the field would.
 * @param {Opened} incident
 * @param {Found} found
 */
export function chooseAddress(incident, found) {
  const draft = draftOf(incident);
  if (draft.editing?.item === "address") {
    // The field is left first, which ends any conversion, and what it held is not saved.
    draft.editing = null;
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  }
  draft.chosen = found;
  replaceTyping(draft, "address", found.text);
  finishTyping(incident, "address");
}

/** Forgets the typing that a case turns out to hold, as after a lost reply. It is called before each drawing. */
export function forgetWhatIsStored() {
  for (const incident of desk.incidents) {
    const [kase, draft] = [incident.case, draftIfAny(incident)];
    if (!kase || !draft?.holdsTyping) continue;
    for (const [item, text] of /** @type {[Item, string][]} */ (Object.entries(draft.typed))) {
      const [stored, before, editing] = [storedText(kase, item), draft.unconfirmed[item], draft.editing];
      const hasLanded = before !== undefined && heldText(kase, item) !== before && isResultOf(draft, item, kase);
      const isBeingTyped = editing?.item === item && !draft.refused[item];
      if (item in draft.saving || isBeingTyped || !(stored === text || hasLanded)) continue;
      for (const each of [draft.typed, draft.refused, draft.unconfirmed]) delete each[item];
      if (editing?.item === item) Object.assign(editing, { shown: readable(draft, item, text), stored });
    }
    for (const line of draft.lines.filter((each) => each.failure && copiesOf(kase, each) > (each.copies ?? Infinity))) {
      draft.lines = draft.lines.filter((each) => each !== line);
      if (kase.state === "dispatched") draft.unspoken.push(line.text);
    }
  }
}

/**
 * All that saving an item may change. A landmark or a point may have the address that the case had.
 * @type {(kase: Case, item: Item) => string}
 */
const heldText = (kase, item) => (item === "address" ? JSON.stringify(kase.location) : storedText(kase, item));

/**
 * Whether a case holds what the typing in a field would have given it.
 * @param {Draft} draft
 * @param {Item} item
 * @param {Case} kase
 */
function isResultOf({ typed, chosen }, item, kase) {
  const [text, { address, point, building, source }] = [typed[item] ?? "", kase.location];
  if (item !== "address") return isTidied(text, storedText(kase, item));
  if (source !== "dispatcher") return false;
  const wanted = chosen?.text === text ? chosen.point : null;
  if (point && wanted?.every((degrees, axis) => Math.abs(degrees - point[axis]) < SAME_POINT_DEGREES)) return true;
  return [address, building].some((each) => each && isTidied(text, each));
}

/**
 * Whether a stored text is what was typed. The service tidies it, and may put a city before it.
 * @param {string} typed
 * @param {string} stored
 */
function isTidied(typed, stored) {
  const bare = (/** @type {string} */ text) => text.normalize("NFKC").replace(/[^\p{L}\p{N}]|ー/gu, "");
  return bare(stored).endsWith(bare(shortAddress(typed.trim()) ?? ""));
}

/** @type {(kase: Case, line: Line) => number} */
const copiesOf = (kase, line) =>
  kase.log.filter((each) => !each.report && each.text.normalize("NFKC") === line.text.normalize("NFKC")).length;

/**
 * Leaving a field saves it. Once the case is dispatched that would page, so it waits for Enter.
 * @param {Opened} incident
 * @param {Item} item
 */
export function leaveField(incident, item) {
  const draft = draftOf(incident);
  if (draft.editing?.item !== item) return; // the screen has been taken, with the text half typed
  draft.editing = null;
  finishTyping(incident, item);
}

/**
 * @param {Opened} incident
 * @param {Item} item
 */
function finishTyping(incident, item) {
  const [draft, now] = [draftOf(incident), latest(incident)];
  const isUnsent = unsentItems(now).includes(item);
  if (!isUnsent && draft.saving[item] === undefined) delete draft.typed[item];
  if (isUnsent && !screen.inDoubt && !draft.refused[item]) {
    if (item === "note") addLine(now);
    else if (now.case.state === "open") save(now, [item], false);
  }
  desk.draw();
}

/**
 * Drops the typing in one field, or in all. What is on its way already cannot be called back.
 * @param {Opened} incident
 * @param {Item[]} items
 */
export function discard(incident, items) {
  const draft = draftOf(incident);
  for (const item of items) {
    if (draft.saving[item] === undefined) delete draft.typed[item];
    else draft.typed[item] = draft.saving[item];
    delete draft.refused[item];
    delete draft.unconfirmed[item];
  }
  desk.draw();
}

/**
 * Sends all the typing that waits: as an update that is announced, or as a correction of the record.
 * @param {Opened} incident
 */
export function sendItems(incident) {
  requireOwnIncident();
  const unsent = unsentItems(incident);
  if (unsent.includes("note")) addLine(incident);
  const items = unsent.filter((each) => each !== "note");
  // An open case's go one by one, so that a mistyped number cannot hold up the address.
  const batches = incident.case.state === "open" ? items.map((each) => [each]) : [items];
  for (const batch of batches) if (batch.length) save(incident, batch, true);
}

/**
 * As many of the latest unspoken lines as one announcement holds.
 * @param {Incident} incident
 */
export function unspokenText(incident) {
  const lines = [...draftOf(incident).unspoken];
  while (lines.length > 1 && lines.join("。").length > LONGEST_LINE) lines.shift();
  return lines.join("。");
}

/** @param {Opened} incident */
export async function announceLines(incident) {
  requireOwnIncident();
  const [draft, note] = [draftOf(incident), unspokenText(incident)];
  const lines = draft.unspoken.splice(0);
  try {
    await inTurn(incident, () => postJson(path`cases/${incident.id}/update`, { note }));
  } catch (error) {
    draft.unspoken.unshift(...lines);
    desk.draw();
    throw error;
  }
}

/**
 * @param {Opened} incident
 * @param {Line} line
 */
export function sendLine(incident, line) {
  const [draft, wasOut] = [draftOf(incident), latest(incident).case.state === "dispatched"];
  line.failure = "";
  if (wasOut) draft.unspoken.push(line.text);
  inTurn(incident, async () => {
    const copies = copiesOf(latest(incident).case, line);
    try {
      /** @type {Case} */
      const kase = await postJson(path`cases/${incident.id}/log`, { text: line.text });
      draft.lines = draft.lines.filter((each) => each !== line);
      if (kase.state === "dispatched" && !wasOut) draft.unspoken.push(line.text);
      return kase;
    } catch (error) {
      line.failure = causeOf(error);
      if (codeOf(error) === "no-reply") line.copies = copies;
      draft.unspoken = draft.unspoken.filter((each) => each !== line.text);
      tell(line.failure, "failed");
    }
  });
}

/**
 * A text that is too long for one line becomes several.
 * @param {Opened} incident
 */
function addLine(incident) {
  const draft = draftOf(incident);
  const letters = [...(draft.typed.note?.trim() ?? "")];
  delete draft.typed.note;
  while (letters.length) {
    const line = { text: letters.splice(0, LONGEST_LINE).join(""), failure: "" };
    draft.lines.push(line);
    sendLine(incident, line);
  }
  desk.draw();
}

/**
 * @param {Opened} incident
 * @param {Item[]} items
 * @param {boolean} isDeliberate Whether the dispatcher has asked for it, and may have it announced.
 */
function save(incident, items, isDeliberate) {
  const draft = draftOf(incident);
  const texts = Object.fromEntries(items.map((item) => [item, draft.typed[item]]));
  const route = path`cases/${incident.id}/${isEnded(incident) ? "correct" : "update"}`;
  Object.assign(draft.saving, texts);
  for (const item of items) delete draft.refused[item];

  /** @param {string | null} failure Empty once the service has the texts, and null if they never went. */
  function settle(failure) {
    for (const item of items) {
      if (draft.saving[item] === texts[item]) delete draft.saving[item];
      if (draft.typed[item] !== texts[item] || failure === null) continue;
      if (failure) draft.refused[item] = failure;
      else delete draft.typed[item];
      if (draft.editing?.item === item) draft.editing.shown = readable(draft, item, texts[item] ?? "");
    }
  }

  inTurn(incident, async () => {
    if (!isDeliberate && latest(incident).case.state !== "open") return void settle(null);
    const before = latest(incident).case;
    try {
      /** @type {Case} */
      const kase = await postJson(route, texts);
      settle("");
      if ("address" in texts) draft.placeSaved = JSON.stringify(kase.location);
      if (draft.editing && items.includes(draft.editing.item))
        draft.editing.stored = storedText(kase, draft.editing.item);
      return kase;
    } catch (error) {
      const isStored = codeOf(error) === "cases.no-change";
      for (const item of items) {
        delete draft.unconfirmed[item];
        const isUnknown = codeOf(error) === "no-reply" && draft.typed[item] === texts[item];
        if (isUnknown && texts[item]?.trim()) draft.unconfirmed[item] = heldText(before, item);
      }
      settle(isStored ? "" : causeOf(error));
      if (!isStored) tell(causeOf(error), "failed");
    }
  });
}
