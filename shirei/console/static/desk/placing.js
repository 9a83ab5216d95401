// @ts-check
// Giving a case its place from the search, from a doubt's candidates, or by a click on the map.
//
// Each of them ends as a typed address, so it is saved, confirmed and retried as typing is.

import * as L from "leaflet";
import { query } from "../lib/api.js";
import { isLandmark, t } from "../lib/words.js";
import { chooseAddress, shownText, typeIn } from "./items.js";
import { giveUpEarlyEnter } from "./orders.js";
import { Question } from "./question.js";
import { listTakesKey, Search } from "./search.js";
import { requireOwnIncident, requireSettledScreen } from "./selection.js";
import { desk, draftOf, hasCase, inHand } from "./state.js";

/** @import {Case, Found, Point} from "../lib/types.js" */
/** @import {Incident, Opened, Pick} from "./state.js" */

/**
 * @typedef {object} Press How things stood when the map was pressed.
 * @property {string | null} on The incident that had the screen.
 * @property {Element | null} [focused] What had the cursor, once the press itself had moved it.
 * @property {Found} [candidate] The one whose number was under the pointer.
 */

const HOUSE_NUMBER = /\d(?!\d*(丁目|丁|条|線|地割|番町))|[一二三四五六七八九十]番(?![町丁])/;
/** @type {Record<string, number>} How far from a place of each precision a click may still be of its address. */
const SHARPENS_METRES = { spot: 100, house: 100, block: 300, town: 3000 };

/** The candidates of the address field that has the cursor. */
export const search = new Search(() => desk.draw());

/**
 * The point that candidates are ranked from: the carrier's latest, or else the case's own.
 * @param {Case} kase
 */
export const fixOf = (kase) => kase.evidence.findLast((each) => each.source === "position" && each.point)?.point;

/** @param {Case} kase */
const originOf = (kase) => fixOf(kase) ?? kase.location.point;

/**
 * @param {Opened} incident
 * @param {string} text
 * @param {boolean} isComposing
 */
export function typeAddress(incident, text, isComposing) {
  search.lookFor(text, originOf(incident.case), isComposing);
  typeIn(incident, "address", text);
}

/**
 * Offers a key in the address field to its list, and says whether that has used it up.
 * @param {KeyboardEvent} event
 * @param {Opened} incident
 */
export function searchTakesKey(event, incident) {
  const isTaken = listTakesKey(event, search, {
    open: () => search.lookFor(shownText(incident, "address"), originOf(incident.case)),
    choose: (found) => chooseAddress(incident, found),
  });
  if (isTaken) desk.draw();
  return isTaken;
}

/**
 * Closes a list whose field has been left, and asks about a pick or a doubt. It is called before each drawing.
 * @param {Incident | undefined} incident
 */
export function followPlacing(incident) {
  const draft = incident && draftOf(incident);
  if (draft?.editing?.item !== "address") search.close();
  draft?.pick?.there.ask(`places?${query({ text: draft.pick.text })}`, {}, desk.draw);
  const kase = incident?.case;
  if (!kase?.location.candidates.length) return;
  // A landmark that is in doubt keeps its address and point, and the candidates are of the later words.
  const { address, building, point } = kase.location;
  const isKept = isLandmark(kase.location);
  const [lat, lon] = (isKept ? point : fixOf(kase)) ?? [];
  const text = isKept ? kase.landmark_text || building : address;
  draft?.meanings.ask(`places?${query({ text, lat, lon })}`, {}, desk.draw);
}

/**
 * Takes a click on the map. It may be a stray one, so it moves no case that has a place until it is confirmed.
 * @param {Point} point
 * @param {Press} press
 */
export function pickPoint(point, { on, candidate, focused }) {
  const incident = inHand();
  if (on !== desk.selected) {
    throw new Error(
      t(
        "The screen changed as you clicked the map, so no point was picked.",
        "地図を押している間に画面が切り替わったため、地点は選ばれていません。",
      ),
    );
  }
  if (!incident || !hasCase(incident) || incident.case.erased) return;
  requireOwnIncident();
  requireSettledScreen();
  if (candidate && search.offered.includes(candidate)) return chooseAddress(incident, candidate);
  const [draft, { state, location }] = [draftOf(incident), incident.case];
  // A text that was still being searched for is kept, but not saved. Enter and Esc are now the pick's.
  // A field that has been entered since the press keeps the cursor, for somebody is typing there.
  const active = document.activeElement;
  if (active instanceof HTMLElement && (active === focused || !(active instanceof HTMLInputElement))) {
    if (search.isOpen) draft.editing = null;
    active.blur();
  }
  draft.pick = { point, text: point.map((degrees) => degrees.toFixed(6)).join(), there: new Question() };
  const hasNoPlace = !location.address && !location.point && !draft.typed.address;
  if (state === "open" && hasNoPlace) takePick(incident);
  else desk.draw();
}

/**
 * The address that a click only sharpens: one with a house number, whose own point is not known
 * or is close by. Any other click is taken for a correction.
 * @param {Case} kase
 * @param {Point} point
 */
export function addressKeptBy({ location }, point) {
  const { address, accuracy, precision, unknown_town, building, floor, room } = location;
  if (!address || accuracy !== "address" || unknown_town || !HOUSE_NUMBER.test(address.normalize("NFKC"))) return null;
  const metres = location.point ? L.latLng(location.point).distanceTo(point) : 0;
  if (metres > (SHARPENS_METRES[precision] ?? Infinity)) return null;
  return [address, building, floor, /^\d+$/.test(room) ? `${room}号室` : room].filter(Boolean).join(" ");
}

/**
 * A pick as a place: the address that it sharpens, or else what lies there once the service has said.
 * @param {Pick} pick
 * @param {Case | null} kase With none, the point stands alone.
 * @returns {Found}
 */
export function pickedPlace({ point, text, there }, kase) {
  const kept = kase && addressKeptBy(kase, point);
  if (kept) return { name: kept, address: kept, point, text: `${kept} ${text}`, kind: "address", precision: "spot" };
  const near = there.answer?.results[0]?.address;
  const address = near ? `${near}付近` : null;
  return { name: t("Point on the map", "地図上の地点"), address, point, text, kind: "pick", precision: "spot" };
}

/**
 * @param {Opened} incident
 * @param {boolean} isAlone Whether the point replaces an address that it could have sharpened.
 */
export function takePick(incident, isAlone = false) {
  requireOwnIncident();
  const { pick } = draftOf(incident);
  if (pick) chooseAddress(incident, pickedPlace(pick, isAlone ? null : incident.case));
}

/** @param {Incident} incident */
export function dropPick(incident) {
  draftOf(incident).pick = null;
  desk.draw();
}

/**
 * What a case's doubtful address may mean. A landmark's text ends in its point, and only the
 * search can say where that is, which tells it from its namesakes.
 * @param {Incident} incident
 * @returns {Found[]}
 */
export function doubtsOf(incident) {
  const results = draftOf(incident).meanings.answer?.results ?? [];
  return (incident.case?.location.candidates ?? []).map((text) => {
    const [, name = text, lat, lon] = text.match(/^(.+) (\d+\.\d+),(\d+\.\d+)$/) ?? [];
    const point = lat ? /** @type {Point} */ ([Number(lat), Number(lon)]) : null;
    return results.find((each) => each.text === text) ?? { name, address: null, point, text, kind: "address" };
  });
}

/**
 * @param {Opened} incident
 * @param {Found} found One of the places that the case's doubtful address may mean.
 */
export function settleDoubt(incident, found) {
  requireOwnIncident();
  giveUpEarlyEnter();
  chooseAddress(incident, found);
}
