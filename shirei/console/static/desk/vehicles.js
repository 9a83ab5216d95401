// @ts-check
// What the desk knows of each vehicle, and setting its status for a radio call.

import { path } from "../lib/api.js";
import { tell } from "../lib/frame.js";
import { unitName } from "../lib/names.js";
import { statusName } from "../lib/statuses.js";
import { causeOf, postJson } from "../lib/view.js";
import { caseNumber, t } from "../lib/words.js";
import { select } from "./selection.js";
import { desk, incidentOf } from "./state.js";
import { askStatus, askUnit } from "./views/radio.js";

/** @import {Position, UnitStatus} from "../lib/types.js" */

/** @type {UnitStatus} */
const AT_STATION = { status: "at-station", since: null, case: null, reports: false };

/** @type {(id: string) => UnitStatus} */
export const statusOf = (id) => desk.parts[`unit:${id}`] ?? AT_STATION;

/** @type {(id: string) => Position | undefined} That of a vehicle that is out, if it has sent one. */
export const positionOf = (id) => desk.parts[`position:${id}`];

/** @type {(id: string) => boolean} Whether a unit has been sent to a case, and is not there yet. */
export const isOnItsWay = (id) => Boolean(statusOf(id).case) && ["ordered", "en-route"].includes(statusOf(id).status);

/** @param {string} id Of a case, which may be too old to be listed. */
export function caseName(id) {
  const kase = incidentOf(id)?.case;
  return kase ? caseNumber(kase.number) : t("another case", "別の事案");
}

/**
 * Asks for a unit's status, and reports it for the case that was shown with the question.
 * @param {string} id
 */
export async function setStatus(id) {
  const [seen, name] = [statusOf(id), unitName(desk.atlas, id)];
  const status = await askStatus(id, seen);
  if (!status) return;
  const report = `${name} · ${statusName(status)}`;
  const reply = await postJson(path`units/${id}`, { status, case: seen.case ?? "" }).catch((error) => {
    throw new Error(`${report}: ${causeOf(error)}`);
  });
  if (reply.applied) return tell(report);
  const now = [statusName(reply.status), reply.case && caseNumber(reply.case)].filter(Boolean).join(" · ");
  throw new Error(
    t(
      `${name} was not set to “${statusName(status)}”, because it has had a new order. It is now: ${now}.`,
      `${name} には新しい指令が出ているため、「${statusName(status)}」にはしていません。現在: ${now}`,
    ),
  );
}

/** Asks which unit has called, and then what it reports. */
export async function takeRadioCall() {
  const id = await askUnit(Object.keys(desk.atlas.units));
  if (id) await setStatus(id);
}

/**
 * Goes from an alarm to the case of its unit, or else to the unit's status.
 * @param {string[]} units
 */
export async function goToUnit(units) {
  const id = units.length > 1 ? await askUnit(units) : units[0];
  if (!id) return;
  const incident = incidentOf(statusOf(id).case);
  if (incident) select(incident.id);
  else await setStatus(id);
}
