// @ts-check
// A station's buttons for its vehicles and its people, made for gloved hands.

import { path } from "../lib/api.js";
import { acting } from "../lib/frame.js";
import { unitName } from "../lib/names.js";
import { Badge } from "../lib/pieces.js";
import { html, postJson } from "../lib/view.js";
import { rosterState, t } from "../lib/words.js";

/** @import {Atlas} from "../lib/types.js" */
/** @import {Person} from "./order.js" */

const STATES = { units: ["available", "dispatched", "out-of-service"], crew: ["on-duty", "off", "absent"] };

/** @param {{station: string, kind: "units" | "crew", id: string, current: string}} props */
function StateButtons({ station, kind, id, current }) {
  /** @param {string} state */
  function button(state) {
    const report = acting(() => postJson(path`stations/${station}`, { [kind]: { [id]: state } }));
    return html`<button class=${state} aria-pressed=${String(state === current)} onClick=${report}>${rosterState(state)}</button>`;
  }
  return html`<div class="states">${STATES[kind].map(button)}</div>`;
}

/** @param {{station: string, units: Record<string, string>, people: Person[], atlas: Atlas}} props */
export function Roster({ station, units, people, atlas }) {
  const vehicles = Object.entries(units).map(
    ([id, state]) => html`
      <li key=${id} data-key=${id}>
        <b>${unitName(atlas, id)}</b>
        <${StateButtons} station=${station} kind="units" id=${id} current=${state} />
      </li>
    `,
  );
  const attendance = people.map(
    ({ id, name, state }) => html`
      <li key=${id} data-key=${id}>
        <span><b>${name}</b> ${state === "dispatched" && html`<${Badge} look="bad">${rosterState(state)}<//>`}</span>
        <${StateButtons} station=${station} kind="crew" id=${id} current=${state} />
      </li>
    `,
  );
  return html`
    <aside class="roster">
      <section class="panel vehicles"><h2>${t("Vehicles", "車両")}</h2><ul>${vehicles}</ul></section>
      ${people.length > 0 && html`<section class="panel"><h2>${t("Attendance", "勤務")}</h2><ul>${attendance}</ul></section>`}
    </aside>
  `;
}
