// @ts-check
// The desk's map: what it shows of the incident in hand, and whose a click on it is.

import { acting } from "../lib/frame.js";
import { SiteMap } from "../lib/map.js";
import { caseNumber } from "../lib/words.js";
import { chosenPlace } from "./items.js";
import { chosenUnits, nearbyOf } from "./orders.js";
import { pickedPlace, pickPoint, search } from "./placing.js";
import { desk, draftOf, isEnded, isPassedOn, reportOf } from "./state.js";
import { facilitiesOf } from "./surroundings.js";

/** @import {Place, Point} from "../lib/types.js" */
/** @import {Incident} from "./state.js" */

/** @type {string | null} */
let pressedOn = null;

export const map = new SiteMap({ onPick: (/** @type {Point} */ point) => acting(() => pickPoint(point, pressedOn))() });

map.element.addEventListener(
  "pointerdown",
  () => {
    pressedOn = desk.selected;
  },
  true,
);
// Dragging or zooming to look at the candidates must not leave the field, which would save half a text.
map.element.addEventListener("mousedown", (event) => search.isOpen && event.preventDefault(), true);

/** @param {{location: Place}} each */
const hasPoint = (each) => each.location.point;

/** @param {{number: number, location: Place}} kase */
const markOf = (kase) => ({ name: caseNumber(kase.number), point: kase.location.point });

/**
 * The cases that are being worked, but for some that the map shows already.
 * @param {string[]} shown
 */
const openCases = (shown) =>
  desk.incidents
    .filter((each) => !isEnded(each) && !isPassedOn(each) && !shown.includes(each.id))
    .flatMap((each) => (each.case && hasPoint(each.case) ? [markOf(each.case)] : []));

/**
 * The search's results, or else the place that waits to be confirmed.
 * @param {Incident} incident
 */
function candidatesOf(incident) {
  if (search.isOpen) {
    return search.results.map(({ name, point }, place) => ({ name, point, marked: place === search.highlight }));
  }
  const { pick } = draftOf(incident);
  const waiting = pick ? pickedPlace(pick) : chosenPlace(incident);
  return waiting?.point ? [{ name: waiting.name, point: waiting.point, marked: true }] : [];
}

/** @param {Incident | undefined} incident */
export function showOnMap(incident) {
  if (!incident) return map.show(desk.atlas, { open: openCases([]) });
  const [kase, nearby] = [incident.case, nearbyOf(incident)];
  const out = (kase?.units ?? []).filter((id) => !kase?.released[id]);
  map.show(desk.atlas, {
    place: reportOf(incident).location,
    others: (kase?.other_places ?? []).filter(hasPoint).map((each) => each.location),
    going: [...out, ...chosenUnits(incident)].map((id) => desk.atlas.units[id]?.station),
    cases: nearby.filter(hasPoint).map(markOf),
    open: openCases([incident.id, ...nearby.map((each) => each.id)]),
    facilities: facilitiesOf(incident),
    candidates: candidatesOf(incident),
  });
}
