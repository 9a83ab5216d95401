// @ts-check
// Choosing what a map shows until its user moves it.

import * as L from "leaflet";

/** @import {Focus, MapAtlas, Place, Point} from "./types.js" */

const EARTH = L.CRS.EPSG3857;
const EQUATOR_METRES = 40075017;
/** @type {Record<string, number>} How many metres are seen on each side of a place, where there are streets. */
const REACHES = { spot: 130, house: 130, block: 220, town: 700 };
const [OUTLINE_REACH, AREA_REACH] = [1600, 5000];
const FACILITY_REACH = 350; // one that is farther off does not widen the view
const [CLOSEST_FIT, CANDIDATE_ZOOM] = [18, 16];
const SURVEY_LEVEL = 13; // of the tiles that `surveyed` lists
const EDGE_PIXELS = 26;

/**
 * Says how exactly a place's point is known. That of an area is only its middle.
 * @param {Place} place
 */
export const precisionOf = ({ precision = "none", accuracy }) =>
  accuracy === "area" && precision !== "town" ? "municipality" : precision;

/**
 * Gives the pixels that a metre takes at a point and a zoom.
 * @param {Point} point
 * @param {number} zoom
 */
export const pixelsAMetre = ([lat], zoom) => EARTH.scale(zoom) / EQUATOR_METRES / Math.cos((lat * Math.PI) / 180);

/** @param {Point} point */
const projected = (point) => EARTH.latLngToPoint(L.latLng(point), 0);

/**
 * Says whether the extract reaches a point. Beyond it, a close view would be blank.
 * @param {MapAtlas} atlas
 * @param {Point} point
 */
function hasStreetsAt({ map }, point) {
  const tile = EARTH.latLngToPoint(L.latLng(point), SURVEY_LEVEL).divideBy(256).floor();
  return map.surveyed.some(([x, y]) => x === tile.x && y === tile.y);
}

/**
 * Gives the view of a search's highlighted result, or else of the place, or else of all that is ours.
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 * @param {L.Point} size
 */
export function framing(atlas, focus, size) {
  const { place, candidates = [] } = focus;
  const usual = place?.point ? aroundPlace(atlas, focus, place, place.point) : aroundOurs(atlas, focus);
  const bounds = aroundJourney(atlas, focus, usual) ?? usual;
  const room = size.subtract([2 * EDGE_PIXELS, 2 * EDGE_PIXELS]);
  const fitting = Math.log2(Math.max(1, Math.min(room.x / bounds.getSize().x, room.y / bounds.getSize().y)));
  const snap = atlas.map.has_streets ? 1 : 0.25;
  const zoom = Math.min(CLOSEST_FIT, Math.floor(fitting / snap) * snap);
  const marked = candidates.find((each) => each.marked)?.point;
  if (marked) {
    const { x, y } = projected(marked)
      .subtract(bounds.getCenter())
      .multiplyBy(2 ** zoom);
    const isInSight = place?.point && Math.abs(x) < room.x / 2 && Math.abs(y) < room.y / 2;
    if (!isInSight) return { centre: L.latLng(marked), zoom: hasStreetsAt(atlas, marked) ? CANDIDATE_ZOOM : zoom };
  }
  return { centre: EARTH.pointToLatLng(bounds.getCenter(), 0), zoom };
}

/**
 * Fits the viewer's way until the usual view holds all of it. With no place, it follows the viewer.
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 * @param {L.Bounds} usual
 */
function aroundJourney(atlas, { place, here, way }, usual) {
  if (!place?.point) return here && aroundPlace(atlas, {}, { precision: "town" }, here.point);
  const points = way ? [...way.points, here?.point ?? place.point, place.point].map(projected) : [];
  return points.every((each) => usual.contains(each)) ? undefined : L.bounds(points);
}

/**
 * Puts the place in the middle. Where its streets matter, the stations that go may be out of sight.
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 * @param {Place} place
 * @param {Point} point
 */
function aroundPlace(atlas, { others = [], cases = [], going = [], facilities = [] }, place, point) {
  const precision = precisionOf(place);
  const near = facilities.filter((each) => each.metres <= FACILITY_REACH);
  const isClose = precision in REACHES && (hasStreetsAt(atlas, point) || (near.length > 0 && precision !== "town"));
  const least = isClose ? REACHES[precision] : precision === "municipality" ? AREA_REACH : OUTLINE_REACH;
  const reach = Math.max(least, 1.1 * (place.radius_m ?? 0)) * pixelsAMetre(point, 0);
  const stations = isClose ? [] : going.map((id) => atlas.stations[id ?? ""]);
  const middle = projected(point);
  const points = [...others, ...cases, ...near, ...stations].flatMap((each) =>
    each?.point ? [projected(each.point)] : [],
  );
  points.push(middle.add([reach, reach]));
  return L.bounds([...points, ...points.map((each) => middle.multiplyBy(2).subtract(each))]);
}

/**
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 */
function aroundOurs({ own, headquarters, stations, outlines }, { states }) {
  const spots = [headquarters[own], ...Object.values(stations), ...(states ? Object.values(headquarters) : [])];
  const ours = outlines.filter((each) => each.headquarters === own).flatMap((each) => each.rings.flat());
  const { x, y } = projected(headquarters[own].point);
  const reach = OUTLINE_REACH * pixelsAMetre(headquarters[own].point, 0);
  const least = [L.point(x - reach, y - reach), L.point(x + reach, y + reach)];
  return L.bounds([...least, ...[...spots.map((each) => each.point), ...ours].map(projected)]);
}
