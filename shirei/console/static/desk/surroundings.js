// @ts-check
// What lies at and around a case's place: notes on the building, and hydrants or AEDs.

import { path, query } from "../lib/api.js";
import { orderOf } from "./orders.js";
import { desk, draftOf, isEnded } from "./state.js";

/** @import {Incident} from "./state.js" */

/**
 * Asks, if the place, the type or the site's version has changed. It is called before each drawing.
 * @param {Incident} incident
 */
export function askSurroundings(incident) {
  const [draft, kase] = [draftOf(incident), incident.case];
  if (!kase || isEnded(incident) || !(kase.location.address || kase.location.point)) return draft.surroundings.forget();
  // The notes stay up while another type's facilities are fetched, but never for another place.
  const place = JSON.stringify(kase.location);
  if (place !== draft.surroundedPlace) draft.surroundings.forget();
  draft.surroundedPlace = place;
  const type = orderOf(incident)?.kind.type ?? kase.type;
  draft.surroundings.ask(
    `${path`cases/${kase.id}/surroundings`}?${query({ type })}`,
    { basis: desk.parts.version, lingers: true },
    desk.draw,
  );
}

/** @param {Incident | undefined} incident */
export const facilitiesOf = (incident) => (incident && draftOf(incident).surroundings.answer?.facilities) ?? [];
