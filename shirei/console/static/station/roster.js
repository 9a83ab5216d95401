// @ts-check
// A station's buttons for its vehicles and its people, made for gloved hands.

import { path } from "../lib/api.js";
import { acting } from "../lib/frame.js";
import { stationName, unitName } from "../lib/names.js";
import { Badge, StatusBadge } from "../lib/pieces.js";
import { isFreeOnTheRoad, saysMore } from "../lib/statuses.js";
import { html, postJson } from "../lib/view.js";
import { listOf, rosterState, t } from "../lib/words.js";
import { Loans, lend } from "./loans.js";

/** @import {Atlas, UnitStatus} from "../lib/types.js" */
/** @import {Person} from "./order.js" */
/** @import {Parts} from "./page.js" */

const STATES = { units: ["available", "dispatched", "out-of-service"], crew: ["on-duty", "off", "absent"] };

/**
 * "Available" says that a vehicle is home. So for one that is free but `isAway`, it is a button yet to be pressed.
 * @param {{station: string, kind: "units" | "crew", id: string, current: string, isAway?: boolean}} props
 */
function StateButtons({ station, kind, id, current, isAway }) {
  /** @param {string} state */
  function button(state) {
    const report = acting(() => postJson(path`stations/${station}`, { [kind]: { [id]: state } }));
    const label = isAway && state === "available" ? t("It is back", "帰署した") : rosterState(state);
    return html`<button class=${state} aria-pressed=${String(state === current && !isAway)} onClick=${report}>${label}</button>`;
  }
  return html`<div class="states">${STATES[kind].map(button)}</div>`;
}

/** @param {{station: string, id: string, state: string, status: UnitStatus, atlas: Atlas}} props */
function Vehicle({ station, id, state, status, atlas }) {
  const isAway = isFreeOnTheRoad(status);
  // A new order makes new buttons, so that half a press cannot take the vehicle off that case.
  return html`
    <li data-key=${id}>
      <span class="row">
        <b>${unitName(atlas, id)}</b>
        ${saysMore(status) && html`<${StatusBadge} of=${status} />`}
        ${isAway && html`<small>${t("Can be sent, not back yet", "出動可・未帰署")}</small>`}
      </span>
      <${StateButtons} key=${status.case} station=${station} kind="units" id=${id} current=${state} isAway=${isAway} />
    </li>
  `;
}

/** @param {{station: string, parts: Parts, atlas: Atlas}} props */
function Attendance({ station, parts, atlas }) {
  const { crew, shifts, loans } = parts;
  if (!crew.length && !loans.length) return null;
  /** @param {Person} person */
  function row({ id, name, state, shift, lent_from: from }) {
    const home = from && stationName(atlas, from);
    return html`
      <li key=${id} data-key=${id}>
        <span>
          <b>${name}</b> ${shift && !shifts.includes(shift) && html`<small>${shift} </small>`}
          ${state === "dispatched" && html`<${Badge} look="bad">${rosterState(state)}<//>`}
          ${home && html`<${Badge} look="warn">${t(`From ${home}`, `${home} から応援`)}<//>`}
        </span>
        <${StateButtons} station=${station} kind="crew" id=${id} current=${state} />
      </li>
    `;
  }
  // Somebody of today's shift keeps their row whatever is pressed, so that no other slides under the finger.
  const isToday = (/** @type {Person} */ { shift, state, lent_from: from }) =>
    !shift || shifts.includes(shift) || from || ["on-duty", "dispatched"].includes(state);
  const others = crew.filter((each) => !isToday(each));
  const mayLend = parts.day && Object.keys(atlas.stations).length > 1;
  return html`
    <section class="panel attendance">
      <div class="row">
        <h2>${t("Attendance", "勤務")}</h2>
        ${shifts.length > 0 && html`<${Badge} look="good shift">${t("On duty: ", "当番: ")}${listOf(shifts)}<//>`}
        <span class="grows"></span>
        ${mayLend && html`<button class="small" onClick=${acting(() => lend(station, parts, atlas))}>${t("Lend…", "応援勤務…")}</button>`}
      </div>
      <ul>${crew.filter(isToday).map(row)}</ul>
      <${Loans} station=${station} parts=${parts} atlas=${atlas} />
      ${
        others.length > 0 &&
        html`
          <details>
            <summary>${t(`Other shifts (${others.length})`, `非番の部（${others.length} 人）`)}</summary>
            <ul>${others.map(row)}</ul>
          </details>
        `
      }
    </section>
  `;
}

/** @param {{station: string, parts: Parts, atlas: Atlas}} props */
export function Roster({ station, parts, atlas }) {
  const vehicles = Object.entries(parts.units).map(
    ([id, state]) =>
      html`<${Vehicle} key=${id} station=${station} id=${id} state=${state} status=${parts.statuses[id]} atlas=${atlas} />`,
  );
  return html`
    <aside class="roster">
      <section class="panel vehicles"><h2>${t("Vehicles", "車両")}</h2><ul>${vehicles}</ul></section>
      <${Attendance} station=${station} parts=${parts} atlas=${atlas} />
    </aside>
  `;
}
