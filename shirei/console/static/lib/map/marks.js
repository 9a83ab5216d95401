// @ts-check
// What is marked on the map, in the order of its importance, and the sign of each.

import * as L from "leaflet";
import { svg } from "../dom.js";
import { source, t } from "../words.js";
import { pixelsAMetre, precisionOf } from "./framing.js";

/** @import {Focus, MapAtlas, Mark, Place, Point, Tile, View} from "./types.js" */

/** @type {Record<string, number>} The first zoom that has each kind of landmark. The first kind gets room first. */
const LANDMARK_ZOOMS = {
  station: 12,
  hospital: 15,
  school: 15,
  crossing: 16,
  "fire-station": 14,
  police: 15,
  bridge: 15,
  shelter: 16,
  park: 15,
  hydrant: 17,
  aed: 17,
  "bus-stop": 16,
  locality: 14,
  other: 16,
};
const LANDMARK_KINDS = Object.keys(LANDMARK_ZOOMS);
/** @type {Record<string, string>} On the map, a plain station is one of ours. */
const CLASSES = { station: "landmark railway", locality: "locality" };
const FACILITIES = ["hydrant", "aed"]; // they have no label, and no label covers them
const BEFORE_STREETS = ["station", "hospital", "school", "crossing"];
const [TOWN_ZOOM, OUTLINE_LANDMARK_ZOOM, LAST_AREA_ZOOM] = [10.5, 12, 14];
const [TRAM_STOP_ZOOM, FACILITY_ZOOM] = [15, 13.5];
const EDGE_PIXELS = 16;

/** @type {(d: string) => SVGElement} */
const path = (d) => svg("path", { d });
/** @type {(r: number) => SVGElement} */
const disc = (r) => svg("circle", { r });
/** @type {(half: number) => SVGElement} */
const square = (half) => svg("rect", { x: -half, y: -half, width: 2 * half, height: 2 * half, rx: 2 });
/** @type {(d: string) => SVGElement} */
const glyph = (d) => svg("path.glyph", { d });
const [DROP, HEART] = ["M0-6C7 2 4 6 0 6S-7 2 0-6Z", "M0 5.5C-11-2-3-8 0-3C3-8 11-2 0 5.5Z"];

/** @type {Record<string, [number, () => unknown]>} Each sign has a radius, which its name keeps clear of. */
const SIGNS = {
  place: [15, () => [svg("circle.halo", { r: 17 }), disc(8)]],
  "place block": [15, () => [svg("circle.halo", { r: 17 }), square(9)]],
  "place vague": [21, () => disc(20)],
  here: [13, () => [svg("circle.halo", { r: 16 }), disc(9)]],
  case: [20, () => path("M0-20L20 0L0 20L-20 0Z")],
  "open-case": [10, () => path("M0-10L10 0L0 10L-10 0Z")],
  candidate: [12, () => disc(11)],
  "facility hydrant": [11, () => [disc(10), glyph(DROP)]],
  "facility aed": [11, () => [disc(10), glyph(HEART)]],
  headquarters: [9, () => disc(9)],
  beyond: [4, () => disc(4)],
  station: [7, () => square(6)],
  "landmark railway": [7, () => [square(7), glyph("M-3-3.5h6v5h-6ZM-2 2l-1.5 2.5M2 2l1.5 2.5")]],
  "landmark hospital": [7, () => [disc(7), glyph("M-4 0h8M0-4v8")]],
  "landmark school": [7, () => [disc(7), glyph("M0-5v2M-4-2.5h8M-2-2L4 4M2-2L-4 4")]],
  "landmark fire-station": [7, () => [disc(7), glyph("M-3.5-4Q-3.5 0 0 0T3.5-4M0 0v5")]],
  "landmark police": [7, () => [disc(7), glyph("M-3-3L3 3M3-3L-3 3")]],
  "landmark crossing": [
    7,
    () => [path("M-4-3.5h8a3.5 3.5 0 0 1 0 7h-8a3.5 3.5 0 0 1 0-7Z"), glyph("M-4 0h0M0 0h0M4 0h0")],
  ],
  "landmark bus-stop": [5, () => path("M-.7 6V0a3.5 3.5 0 1 1 1.4 0V6Z")],
  "landmark hydrant": [5, () => path(DROP)],
  "landmark aed": [5, () => path(HEART)],
  "landmark shelter": [5, () => path("M0-6L6 0H4V5H-4V0H-6Z")],
  landmark: [3, () => disc(3)],
  town: [2, () => disc(2)],
};

/**
 * Gives a mark's radius, and what makes its sign. One that has no sign is only a name.
 * @param {Mark} mark
 * @returns {[number, () => unknown]}
 */
export function signOf({ kind }) {
  const [first, second] = kind.split(" ");
  return SIGNS[`${first} ${second}`] ?? SIGNS[first] ?? [0, () => []];
}

/**
 * Marks a place so that its precision shows: only a house or a spot gets a solid dot.
 * @param {Place} place
 */
function lookOf(place) {
  const precision = precisionOf(place);
  if (precision === "spot" && place.unknown_town && !place.radius_m) return ["place vague", t("Check it", "要確認")];
  if (precision === "spot" || precision === "house") return ["place", place.label ?? t("Place", "現場")];
  // A wide fix keeps to no block or town.
  const error = place.radius_m && distance(place.radius_m);
  if (error) return ["place vague", t(`Within ${error}`, `誤差 ${error}`)];
  if (precision === "block") return ["place block", t("In this block", "この街区のどこか")];
  if (precision === "town") return ["place vague", t("Somewhere in this town", "この町のどこか")];
  return ["place vague", t("Somewhere in this area", "この地域のどこか")];
}

/** @param {Place} place */
const isOnlyAnArea = (place) => precisionOf(place) === "municipality";

/** @param {number} metres */
export const distance = (metres) => (metres < 995 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`);

/**
 * Lists the marks that are in view, the most important first.
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 * @param {Tile[]} tiles
 * @param {View} view
 * @returns {Mark[]}
 */
export function marksOf(atlas, focus, tiles, view) {
  const { place, others = [], cases = [], open = [], going = [], states = {}, facilities = [] } = focus;
  const frame = L.bounds([0, 0], view.size);
  /** @type {(kind: string, name: string, point?: Point | null, more?: Partial<Mark>) => Mark[]} */
  const mark = (kind, name, point, more = {}) => {
    const at = point && view.at(point);
    return at && frame.contains(at) ? [{ kind, name, at, rank: "always", ...more }] : [];
  };
  const [placeKind, placeName] = lookOf(place ?? {});
  const found = (focus.candidates ?? []).map((each, at) => ({ ...each, letter: String(at + 1) }));
  const stations = Object.values(atlas.stations);
  const sent = stations.filter((each) => going.includes(each.id));
  const { has_streets: hasStreets } = atlas.map;
  const landmarks = landmarksOf(tiles, view.zoom, hasStreets).filter(
    ([, , ...point]) => !facilities.some((each) => L.latLng(each.point).equals(point, 1e-5)),
  );
  return [
    found.map(({ name, point, letter, marked }) => (marked ? mark("candidate marked", name, point, { letter }) : [])),
    mark(placeKind, placeName, place?.point),
    focus.here ? mark("here", focus.here.name, focus.here.point) : [],
    others.map((each) => mark("place vague", source(each.source), each.point)),
    found.map(({ name, point, letter, marked }) => (marked ? [] : mark("candidate", name, point, { letter }))),
    cases.map((each) => mark("case", each.name, each.point)),
    view.zoom < FACILITY_ZOOM
      ? []
      : facilities.map((each) => mark(`facility ${each.kind}`, distance(each.metres), each.point)),
    // From close by, a district's middle would pass for the place of its case.
    open
      .filter((each) => !isOnlyAnArea(each) || view.zoom <= LAST_AREA_ZOOM)
      .map((each) => mark(isOnlyAnArea(each) ? "open-case vague" : "open-case", each.name, each.point)),
    Object.entries(states).map(([id, state]) =>
      mark(`headquarters ${state}`, atlas.headquarters[id]?.name, atlas.headquarters[id]?.point),
    ),
    sent.map((each) => mark("station going", each.name, each.point)),
    sent.map((each) => (place?.point ? beyondTheEdge(each.name, each.point, place.point, view) : [])),
    stations.map((each) => (sent.includes(each) ? [] : mark("station", each.name, each.point))),
    landmarks.map(([kind, name, ...point]) =>
      FACILITIES.includes(kind)
        ? mark(`landmark ${kind}`, "", point)
        : mark(CLASSES[kind] ?? `landmark ${kind}`, name, point, {
            rank: BEFORE_STREETS.includes(kind) ? "before streets" : "if room",
          }),
    ),
    view.zoom > LAST_AREA_ZOOM && hasStreets
      ? []
      : atlas.outlines.map((each) => mark("area", each.name, each.middle, { rank: "before streets" })),
    townsOf(atlas, view).map(([name, ...point]) =>
      mark(hasStreets ? "locality" : "town", name, point, { rank: "if room" }),
    ),
  ].flat(2);
}

/**
 * @param {Tile[]} tiles
 * @param {number} zoom
 * @param {boolean} hasStreets
 */
function landmarksOf(tiles, zoom, hasStreets) {
  /** @type {(kind: string, name: string) => number} */
  const firstZoom = (kind, name) => {
    if (!hasStreets && !FACILITIES.includes(kind)) return OUTLINE_LANDMARK_ZOOM;
    return name.endsWith("電停") ? TRAM_STOP_ZOOM : LANDMARK_ZOOMS[kind];
  };
  return tiles
    .flatMap((tile) => tile.landmarks.filter(([kind, name]) => zoom >= firstZoom(kind, name)))
    .sort(([a], [b]) => LANDMARK_KINDS.indexOf(a) - LANDMARK_KINDS.indexOf(b));
}

/**
 * @param {MapAtlas} atlas
 * @param {View} view
 */
function townsOf({ towns }, { zoom, pictureZoom, corner, size }) {
  const [first, last] = [corner, corner.add(size)].map((each) => L.CRS.EPSG3857.pointToLatLng(each, pictureZoom));
  const isInView = (/** @type {MapAtlas["towns"][0]} */ [, lat, lon]) =>
    lat < first.lat && lat > last.lat && lon > first.lng && lon < last.lng;
  return zoom < TOWN_ZOOM ? [] : towns.filter(isInView);
}

/**
 * Names a station that is out of sight where its line to the place comes into view.
 * @param {string} name
 * @param {Point} station
 * @param {Point} place
 * @param {View} view
 * @returns {Mark[]}
 */
function beyondTheEdge(name, station, place, { at, size }) {
  const inner = L.bounds([EDGE_PIXELS, EDGE_PIXELS], size.subtract([EDGE_PIXELS, 2 * EDGE_PIXELS]));
  if (L.bounds([0, 0], size).contains(at(station)) || !inner.contains(at(place))) return [];
  const [edge] = L.LineUtil.clipSegment(at(station), at(place), inner) || [];
  const away = distance(L.latLng(station).distanceTo(place));
  return edge ? [{ kind: "beyond going", name: `${name} ${away}`, at: edge, rank: "always" }] : [];
}

/** @type {(points: L.Point[], isStraight: boolean, around: L.Bounds) => SVGElement} */
function wayThrough(points, isStraight, around) {
  const drawn = isStraight ? L.LineUtil.clipSegment(points[0], points[1], around) || [] : points;
  return svg("polyline.way", {
    class: isStraight && "straight",
    points: drawn.map(({ x, y }) => `${x},${y}`).join(" "),
  });
}

/**
 * Draws a fix's circle of error, the viewer's own way, and a straight line from each station that goes.
 * @param {MapAtlas} atlas
 * @param {Focus} focus
 * @param {View} view
 */
export function approaches({ stations }, { place, going = [], way }, { at, pictureZoom, size }) {
  if (!place?.point) return [];
  const [to, radius] = [at(place.point), (place.radius_m ?? 0) * pixelsAMetre(place.point, pictureZoom)];
  // A dashed line is slow to draw for all its length, so it ends a screen away.
  const around = L.bounds(size.multiplyBy(-1), size.multiplyBy(2));
  const lines = Object.values(stations)
    .filter((each) => going.includes(each.id))
    .map((each) => L.LineUtil.clipSegment(at(each.point), to, around));
  return [
    way && wayThrough(way.points.map(at), way.isStraight, around),
    radius > 0 && svg("circle.error", { cx: to.x, cy: to.y, r: radius }),
    lines.map((ends) => ends && svg("path.approach", { d: `M${ends.map(({ x, y }) => `${x},${y}`).join("L")}` })),
  ];
}
