// @ts-check
// The words for a vehicle's statuses (動態).

import { among } from "./language.js";

/** @import {UnitStatus} from "./types.js" */

/** @type {(status: string) => string} */
export const statusName = among({
  ordered: ["Ordered", "指令中"],
  "en-route": ["En route", "出動"],
  "on-scene": ["On scene", "現着"],
  transporting: ["Transporting", "搬送"],
  "at-hospital": ["At hospital", "病着"],
  returning: ["Returning", "引揚"],
  "at-station": ["At station", "帰署"],
  roaming: ["Roaming", "出向"],
  "out-of-service": ["Out of service", "出動不能"],
  away: ["Out, on no case", "出場中"],
});

/** @param {UnitStatus} unit */
export const isFreeOnTheRoad = ({ status }) => status === "returning" || status === "roaming";

/**
 * Whether a status tells more than "available", "out" or "out of service". At a site that reports none, none does.
 * @param {UnitStatus} unit
 */
export const saysMore = (unit) => isFreeOnTheRoad(unit) || (unit.reports && unit.status !== "at-station");
