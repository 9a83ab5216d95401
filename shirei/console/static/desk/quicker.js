// @ts-check
// Choosing units that the proposal does not send: one that is on its way to another case, or those
// that are nearest in a straight line where no road leads.

import { unitName } from "../lib/names.js";
import { PlaceName, TypeBadge } from "../lib/pieces.js";
import { askWith, html } from "../lib/view.js";
import { t } from "../lib/words.js";
import { choose, chosenUnits, orderOf, ownUnits, toggleUnit } from "./orders.js";
import { requireOwnIncident } from "./selection.js";
import { desk, draftOf, incidentOf, latest } from "./state.js";
import { caseName, isOnItsWay, statusOf } from "./vehicles.js";

/** @import {Diversion, Proposal} from "../lib/types.js" */
/** @import {Incident} from "./state.js" */

/**
 * Asks whether a unit is to leave a case.
 * @param {string} id
 * @param {string} from The case's id.
 */
export function confirmDiversion(id, from) {
  const [unit, name, kase] = [unitName(desk.atlas, id), caseName(from), incidentOf(from)?.case];
  const effect = t(
    `Once this order is sent, ${name} waits for another unit.`,
    `この指令を送ると、${name} は車両待ちになります。`,
  );
  return askWith(
    t(`Take ${unit} off ${name}?`, `${unit} を ${name} から転戦させますか`),
    html`
      ${kase && html`<p><b>${name}</b> <${TypeBadge} atlas=${desk.atlas} of=${kase} /> <${PlaceName} of=${kase.location} /></p>`}
      <p>${effect}</p>
    `,
    t("Divert it", "転戦させる"),
    { danger: true },
  );
}

/**
 * Chooses some units, one of which must leave its case, if the dispatcher agrees to that.
 * @param {Incident} incident
 * @param {string} id
 * @param {string} from
 * @param {string[]} others
 */
async function chooseDiverted(incident, id, from, others) {
  requireOwnIncident();
  const { choices } = draftOf(incident);
  const listed = [...new Set([...(choices.listed ?? []), ...ownUnits(incident), id])];
  if (!(await confirmDiversion(id, from))) return;
  if (draftOf(incident).choices !== choices || !orderOf(latest(incident))) {
    throw new Error(
      t(
        "No unit was chosen: the case changed while you were asked.",
        "確認中に事案が変わったため、車両は選ばれていません。",
      ),
    );
  }
  choose(incident, { units: [...others, id], listed, diverts: { ...choices.diverts, [id]: from } });
}

/**
 * Ticks or unticks a unit. One that is on its way to another case is asked about first.
 * @param {Incident} incident
 * @param {string} id
 */
export function pickUnit(incident, id) {
  const from = isOnItsWay(id) && statusOf(id).case;
  const isAgreed = draftOf(incident).choices.diverts?.[id] === from;
  if (!from || from === incident.id || isAgreed || chosenUnits(incident).includes(id)) return toggleUnit(incident, id);
  return chooseDiverted(incident, id, from, ownUnits(incident));
}

/**
 * Puts a unit that could be diverted into the order, in place of the slowest that it would stand in for.
 * @param {Incident} incident
 * @param {Diversion} diversion
 */
export function divert(incident, { id, case_id: from, instead_of: stays }) {
  const others = ownUnits(incident).filter((each) => each !== stays);
  return chooseDiverted(incident, id, from, others);
}

/**
 * @param {Incident} incident
 * @param {Proposal} proposal
 */
export function chooseByStraightLine(incident, proposal) {
  const units = proposal.by_straight_line.map((each) => each.id);
  choose(incident, { units, listed: units });
}
