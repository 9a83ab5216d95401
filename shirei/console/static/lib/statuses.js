// @ts-check
// The words for a vehicle's statuses (動態).

import { among } from "./language.js";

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
  away: ["Away", "出動中"],
});
