// @ts-check
// The list of candidates under an address field.

import { distance } from "../../lib/map/marks.js";
import { shortAddress } from "../../lib/names.js";
import { Badge } from "../../lib/pieces.js";
import { placeKind } from "../../lib/terms.js";
import { classes, html } from "../../lib/view.js";
import { precisionName, t } from "../../lib/words.js";
import { bringIntoSight, keepCursor } from "./controls.js";

/** @import {Found} from "../../lib/types.js" */
/** @import {Search} from "../search.js" */

/**
 * The attributes that make a field the combobox of its list.
 * @param {Search} search
 * @param {string} id The list's.
 */
export const comboboxOf = (search, id) => ({
  role: "combobox",
  "aria-autocomplete": "list",
  "aria-expanded": String(search.isOpen),
  "aria-controls": search.isOpen ? id : undefined,
  "aria-activedescendant": search.highlighted && `${id}-${search.highlight}`,
});

/**
 * A result's name, and its address if that says more.
 * @param {{found: Found}} props
 */
export function FoundName({ found }) {
  const [name, address] = [
    found.kind === "address" ? shortAddress(found.name) : found.name,
    shortAddress(found.address),
  ];
  return html`<b>${name || address}</b>${name && address && address !== name && html` <span class="dim">${address}</span>`}`;
}

/** @param {{found: Found}} props */
export function FoundPrecision({ found: { precision } }) {
  const look = ["spot", "house", "block"].includes(precision ?? "") ? "good" : "warn";
  return precision ? html`<${Badge} look=${look}>${precisionName(precision)}<//>` : null;
}

/** @param {Search} search */
function statusOf({ state, failure, results, highlighted }) {
  const asTyped = t("Enter takes the text as typed.", "Enter で入力どおりに確定します。");
  if (state === "waiting") return t("Searching…", "検索中…");
  if (state === "slow") return t("The search is slow. ", "検索に時間がかかっています。") + asTyped;
  if (state === "failed") return `${t("The search failed: ", "検索できません: ")}${failure} ${asTyped}`;
  if (!results.length) return t("Nothing was found. ", "該当する場所がありません。") + asTyped;
  if (highlighted) return t("Enter takes the highlighted place.", "Enter で選択中の場所に確定します。");
  return t("↑ ↓ choose. ", "↑ ↓ で選択。") + asTyped;
}

/**
 * `from` says what the distances are from. A row of an earlier text is another element than any of
 * the present text, so a press on the one and a release on the other choose nothing.
 * @param {{search: Search, id: string, from?: string, choose: (found: Found) => void}} props
 */
export function Candidates({ search, id, from, choose }) {
  if (!search.isOpen) return null;
  const { state, results, highlight } = search;
  const isCurrent = state === "current";
  /** @type {(found: Found, place: number) => unknown} */
  const row = (found, place) => html`
    <li
      key=${`${isCurrent} ${place} ${found.text}`} id=${`${id}-${place}`} role="option"
      aria-selected=${String(place === highlight)} aria-disabled=${String(!isCurrent)}
      ref=${place === highlight ? bringIntoSight : null} onClick=${() => isCurrent && choose(found)}
    >
      <span class="number">${place + 1}</span>
      <span class="grows"><${FoundName} found=${found} /></span>
      <small class="kind">${placeKind(found.kind)}</small>
      <${FoundPrecision} found=${found} />
      ${typeof found.km === "number" && html`<span class="away">${distance(found.km * 1000)}</span>`}
    </li>
  `;
  return html`
    <div class=${classes("candidates", state)} onMouseDown=${keepCursor}>
      <ul id=${id} role="listbox" tabindex="-1" aria-label=${t("Candidates", "候補")} aria-busy=${String(state === "waiting" || state === "slow")}>
        ${results.map(row)}
      </ul>
      <p class="row">
        <span class="grows" role="status">${statusOf(search)}</span>
        ${results.some((each) => typeof each.km === "number") && from}
      </p>
    </div>
  `;
}
