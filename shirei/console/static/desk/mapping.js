// @ts-check
// The desk's map: what it shows of the incident in hand, and whose a click on it is.

import { acting, tell } from "../lib/frame.js";
import { SiteMap } from "../lib/map.js";
import { unitName } from "../lib/names.js";
import { ago, now } from "../lib/time.js";
import { causeOf } from "../lib/view.js";
import { caseNumber, t } from "../lib/words.js";
import { closeRoadAt, closures, isClosingRoad } from "./closures.js";
import { chosenPlace } from "./items.js";
import { chosenUnits, giveUpEarlyEnter, nearbyOf, orderOf } from "./orders.js";
import { doubtsOf, pickedPlace, pickPoint, search } from "./placing.js";
import { desk, draftOf, isEnded, isPassedOn, reportOf } from "./state.js";
import { facilitiesOf } from "./surroundings.js";
import { isOnItsWay, positionOf, statusOf } from "./vehicles.js";

/** @import {Place, Point} from "../lib/types.js" */
/** @import {Vehicle} from "../lib/map/types.js" */
/** @import {Press} from "./placing.js" */
/** @import {Incident} from "./state.js" */

// The map holds a click back for a moment, to see whether it is a double one.
const LONGEST_HOLD_MS = 500;
const VEHICLES_GAP_MS = 500;

/** @type {Press} */
let press = { on: null };
let isPressForClosing = false;
let clickedAt = -Infinity;

/** @param {Point} point */
function onPick(point) {
  clickedAt = -Infinity;
  if (isPressForClosing && isClosingRoad()) return acting(() => closeRoadAt(point))();
  if (isPressForClosing && press.on === desk.selected) return; // it has been called off since
  // A message that is up stays, for it may say that an Enter since the click has sent nothing.
  try {
    pickPoint(point, press);
  } catch (error) {
    tell(causeOf(error), "failed");
  }
}

export const map = new SiteMap({ onPick });
/** The buttons that close and open roads are drawn into this. */
export const roadTools = map.element.appendChild(
  Object.assign(document.createElement("div"), { className: "road-tools" }),
);

/** Refuses an Enter that has overtaken its click on the map, and would send the units to the old place. */
export function requireNoHeldClick() {
  if (performance.now() - clickedAt >= LONGEST_HOLD_MS) return;
  throw new Error(
    t(
      "Nothing was sent: the map had just been clicked. Check the place, and press Enter again.",
      "地図を押した直後のため、何も送信していません。場所を確認し、もう一度 Enter を押してください。",
    ),
  );
}

/**
 * The result of the search whose number is drawn where the map was pressed.
 * @param {PointerEvent} event
 */
function candidateUnder({ clientX: x, clientY: y }) {
  const under = [...map.element.querySelectorAll(".candidate")].findLast((mark) => {
    const box = mark.querySelector("circle")?.getBoundingClientRect();
    return box && x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
  });
  return search.offered[Number(under?.querySelector(".letter")?.textContent) - 1];
}

map.element.addEventListener(
  "pointerdown",
  (event) => {
    press = { on: desk.selected, candidate: candidateUnder(event) };
    isPressForClosing = isClosingRoad();
    giveUpEarlyEnter();
  },
  true,
);
map.element.addEventListener("click", ({ target }) => {
  if (target instanceof Element && !target.closest("button")) clickedAt = performance.now();
  press.focused = document.activeElement;
});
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
 * The search's results, or else the place that waits to be confirmed, or else what a doubt may mean.
 * @param {Incident} incident
 */
function candidatesOf(incident) {
  if (search.isOpen) {
    return search.results.map(({ name, point }, place) => ({ name, point, marked: place === search.highlight }));
  }
  const { pick } = draftOf(incident);
  const waiting = pick ? pickedPlace(pick, incident.case ?? null) : chosenPlace(incident);
  if (waiting?.point) return [{ name: waiting.name, point: waiting.point, marked: true }];
  return isEnded(incident) ? [] : doubtsOf(incident).map(({ name, point }) => ({ name, point }));
}

/**
 * @param {string} id
 * @param {string[]} chosen
 * @returns {Vehicle[]}
 */
function vehicleOf(id, chosen) {
  const position = positionOf(id);
  if (!position) return [];
  const [name, isSent] = [unitName(desk.atlas, id), Boolean(desk.selected) && statusOf(id).case === desk.selected];
  const { point, stale } = position;
  const age = stale && ago(now() / 1000 - position.at);
  return [
    {
      id,
      name: stale ? t(`${name} (stale: ${age})`, `${name}（古い位置・${age}）`) : name,
      point,
      look: stale ? "stale" : desk.parts.units[id] === "available" ? "free" : "busy",
      isOnCase: isSent || chosen.includes(id),
      isHeading: !stale && (chosen.includes(id) || (isSent && isOnItsWay(id))),
    },
  ];
}

let vehiclesKey = "";

/**
 * Draws the vehicles at once for another case or order, and otherwise no more often for all the typing.
 * @param {Incident | undefined} incident
 */
export function showVehicles(incident) {
  const chosen = incident ? chosenUnits(incident) : [];
  const key = JSON.stringify([incident?.id, chosen, Math.floor(performance.now() / VEHICLES_GAP_MS)]);
  if (key !== vehiclesKey) map.showVehicles(Object.keys(desk.atlas.units).flatMap((id) => vehicleOf(id, chosen)));
  vehiclesKey = key;
}

/**
 * The units of a case and of its order that start from their stations.
 * @param {Incident} incident
 */
function fromStations(incident) {
  const { units = [], released = {}, turnouts = [] } = incident.case ?? {};
  const wasOnTheRoad = (/** @type {string} */ id) => turnouts.findLast((each) => each.units.includes(id))?.on_the_road;
  const elsewhere = (orderOf(incident)?.proposal?.units ?? []).filter((each) => each.start !== "station");
  return [
    ...units.filter((id) => !released[id] && !wasOnTheRoad(id)),
    ...chosenUnits(incident).filter((id) => !elsewhere.some((each) => each.id === id)),
  ];
}

/** @param {Incident | undefined} incident */
export function showOnMap(incident) {
  map.showClosures(closures());
  if (!incident) return map.show(desk.atlas, { open: openCases([]) });
  const [kase, nearby] = [incident.case, nearbyOf(incident)];
  map.show(desk.atlas, {
    place: reportOf(incident).location,
    others: (kase?.other_places ?? []).filter(hasPoint).map((each) => each.location),
    going: fromStations(incident).map((id) => desk.atlas.units[id]?.station),
    cases: nearby.filter(hasPoint).map(markOf),
    open: openCases([incident.id, ...nearby.map((each) => each.id)]),
    facilities: facilitiesOf(incident),
    candidates: candidatesOf(incident),
  });
}
