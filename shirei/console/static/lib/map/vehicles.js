// @ts-check
// Vehicles on the map. They have a picture of their own, so no other mark is laid out again as they move.

import * as L from "leaflet";
import { svg } from "../dom.js";
import { distance } from "./marks.js";

/** @import {Point, Vehicle, View} from "./types.js" */

// With more than this in view, only those of the case are named.
const MOST_NAMED = 30;
const LINE_PIXELS = 15;
const EDGE = L.point(70, 56); // room for a name

/**
 * Places a vehicle. One that is heading for the place from out of sight is named where its line comes into view.
 * @param {Vehicle} vehicle
 * @param {Point | null | undefined} place
 * @param {View} view
 */
function inSight(vehicle, place, view) {
  const [at, inner] = [view.at(vehicle.point), L.bounds(EDGE, view.size.subtract(EDGE))];
  const isBeyond = vehicle.isHeading && place && !L.bounds([0, 0], view.size).contains(at);
  const [edge] = (isBeyond && L.LineUtil.clipSegment(at, view.at(place), inner)) || [];
  if (!edge || !place) return { ...vehicle, from: at, at };
  const name = `${vehicle.name} ${distance(L.latLng(vehicle.point).distanceTo(place))}`;
  return { ...vehicle, name, look: "beyond", from: at, at: edge };
}

/**
 * Draws the vehicles that are in view, and a straight line to the place from each that is heading there.
 * @param {Vehicle[]} vehicles
 * @param {Point | null | undefined} place
 * @param {View} view
 */
export function drawnVehicles(vehicles, place, view) {
  const frame = L.bounds([0, 0], view.size);
  const placed = vehicles.map((each) => inSight(each, place, view));
  const lines = placed.map(({ from, isHeading }) => {
    const ends = isHeading && place && L.LineUtil.clipSegment(from, view.at(place), frame);
    return ends && svg("path.approach", { d: `M${ends.map(({ x, y }) => `${x},${y}`).join("L")}` });
  });
  const seen = placed.filter((each) => frame.contains(each.at)).sort((a, b) => Number(a.isOnCase) - Number(b.isOnCase));
  /** @type {L.Point[]} */
  const labels = [];
  const signs = seen.map(({ id, name, look, isOnCase, at }) => {
    const isNamed = isOnCase || seen.length <= MOST_NAMED;
    // Several vehicles at one scene are named one under another.
    const label = at.add([0, LINE_PIXELS + 2]);
    const isTaken = () => labels.some(({ x, y }) => Math.abs(x - label.x) < 110 && Math.abs(y - label.y) < LINE_PIXELS);
    while (isNamed && isTaken()) label.y += LINE_PIXELS;
    if (isNamed) labels.push(label);
    return svg(
      "g.vehicle",
      { "data-key": id, class: `${look} ${isOnCase ? "on-case" : ""}`, transform: `translate(${at.x} ${at.y})` },
      look !== "beyond" && svg("path", { d: "M-10-6H4L10 0V6H-10Z" }),
      isNamed && svg("text", { y: label.y - at.y }, name),
    );
  });
  return [lines, signs];
}
