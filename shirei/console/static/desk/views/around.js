// @ts-check
// What stands around the incident in hand: the tools, the site's guidance, the map's size, and the vehicles.

import { stationName, subtypeName } from "../../lib/names.js";
import { Badge, SoundButton, StatusWords } from "../../lib/pieces.js";
import { saysMore } from "../../lib/statuses.js";
import { deskName } from "../../lib/terms.js";
import { classes, html } from "../../lib/view.js";
import { rosterState, t } from "../../lib/words.js";
import { orderOf } from "../orders.js";
import { chooseDesk, ownDesk } from "../selection.js";
import { desk, isEnded } from "../state.js";
import { setStatus, statusOf, takeRadioCall } from "../vehicles.js";
import { Button, keepCursor, Menu } from "./controls.js";

/** @import {Incident} from "../state.js" */

export function Tools() {
  const desks = desk.atlas.desks.map((id) => [id, deskName(id)]);
  const options = desks.length > 1 ? [["", t("Any desk", "全指令台")], ...desks] : desks;
  const isReporting = Object.keys(desk.parts.units).some((id) => statusOf(id).reports);
  return html`
    ${desk.parts.closed && html`<${Badge} look="bad">${t("Closed by hand", "受付停止中")}<//>`}
    <${SoundButton} />
    ${isReporting && html`<${Button} look="small" shortcut="V" run=${takeRadioCall}>${t("Status", "動態")}<//>`}
    <${Menu} label=${t("This desk", "この指令台")} options=${options} value=${ownDesk()} pick=${chooseDesk} />
  `;
}

/** @param {{incident: Incident | undefined}} props */
export function Guidance({ incident }) {
  const kind = incident && !isEnded(incident) && (orderOf(incident)?.kind ?? incident.case);
  const found = kind && desk.atlas.guidance.find(([type, id]) => type === kind.type && id === kind.subtype);
  if (!found) return null;
  return html`<section class="panel guidance ${kind.type}"><h3>${subtypeName(desk.atlas, kind)}</h3><p>${found[2]}</p></section>`;
}

/** @type {string | null | undefined} The incident that the map was enlarged for. The next one has the usual size. */
let enlargedFor;

/** On a tablet the map is small, and this gives it most of the room that the list of cases has. */
export function MapSize() {
  if (enlargedFor !== desk.selected) enlargedFor = undefined;
  const isLarge = enlargedFor !== undefined;
  function toggle() {
    enlargedFor = isLarge ? undefined : desk.selected;
    desk.draw();
  }
  return html`
    <button class="small map-size" aria-pressed=${String(isLarge)} onMouseDown=${keepCursor} onClick=${toggle}>
      ${t("Large map", "地図を大きく")}
    </button>
  `;
}

/** @type {{parts?: object, view?: unknown}} */
let drawnFleet = {};

/** Only the stream changes this list. Preact skips a view that it has drawn, so a long one costs typing nothing. */
export function Fleet() {
  if (drawnFleet.parts !== desk.parts) drawnFleet = { parts: desk.parts, view: fleetView() };
  return drawnFleet.view;
}

function fleetView() {
  const { atlas, parts } = desk;
  /** @param {{id: string, name: string}} unit */
  function badge({ id, name }) {
    const [state, status] = [parts.units[id], statusOf(id)];
    const look = { available: "good", dispatched: "bad" }[state];
    const isPlain = state === "available" || (saysMore(status) && state !== "uncrewed");
    return html`
      <${Button} key=${id} look=${classes("badge", look)} run=${() => setStatus(id)}>
        ${name}${saysMore(status) && html`${" · "}<${StatusWords} of=${status} />`}${status.post && ` → ${stationName(atlas, status.post)}`}${!isPlain && ` · ${rosterState(state)}`}
      <//>
    `;
  }
  const units = Object.groupBy(Object.values(atlas.units), (each) => each.station);
  const lines = Object.values(atlas.stations).map(
    ({ id, name }) => units[id] && html`<dt>${name}</dt><dd class="row">${units[id].map(badge)}</dd>`,
  );
  return html`<section class="panel fleet"><dl class="facts">${lines}</dl></section>`;
}
