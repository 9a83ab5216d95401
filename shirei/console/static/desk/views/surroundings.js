// @ts-check
// The notes on the building that a case is at, and the nearest hydrants or AEDs.

import { distance } from "../../lib/map/marks.js";
import { placeKind } from "../../lib/terms.js";
import { html } from "../../lib/view.js";
import { listOf, t } from "../../lib/words.js";
import { draftOf } from "../state.js";
import { facilitiesOf } from "../surroundings.js";

/** @import {Incident} from "../state.js" */

/** On a screen as narrow as this, the map has no room to share with a list. */
export const narrowScreen = matchMedia("(max-width: 1279px)");

/** @param {{incident: Incident}} props */
export function BuildingNotes({ incident }) {
  const { answer, failure } = draftOf(incident).surroundings;
  if (failure) {
    const words = t(
      "Notes on the building, hydrants and AEDs cannot be shown: ",
      "建物の注意事項・水利・AED を表示できません: ",
    );
    return html`<p class="notice no-surroundings">${words}${failure}</p>`;
  }
  if (!answer?.notes.length) return null;
  return html`
    <div class="notice bad building-notes" role="note">
      <h3>${t("Notes on the building", "建物の注意事項")}</h3>
      ${answer.notes.map(({ name, text }) => html`<p><b>${name}</b> ${text}</p>`)}
    </div>
  `;
}

/** @param {{incident: Incident | undefined}} props */
export function Facilities({ incident }) {
  const facilities = facilitiesOf(incident);
  if (!facilities.length) return null;
  const kinds = listOf([...new Set(facilities.map((each) => placeKind(each.kind)))]);
  const row = (/** @type {(typeof facilities)[number]} */ { kind, name, detail, metres }) => html`
    <li><span class="away">${distance(metres)}</span><span><b>${name || placeKind(kind)}</b> <span class="dim">${detail}</span></span></li>
  `;
  return html`
    <section class="facilities">
      <h3>${t(`Nearest: ${kinds}`, `最寄りの${kinds}`)}</h3>
      <ol>${facilities.map(row)}</ol>
    </section>
  `;
}
