// @ts-check
// Distances between points that lie within one region.

/** @import {Point} from "./types.js" */

const METRES_PER_DEGREE = 111_195;

/** @type {(one: Point, other: Point) => number} */
export const metresBetween = ([lat, lon], [otherLat, otherLon]) =>
  METRES_PER_DEGREE * Math.hypot(otherLat - lat, (otherLon - lon) * Math.cos((lat * Math.PI) / 180));
