// @ts-check
// Small views that several pages show.

import { kindWords, placeParts } from "./names.js";
import { isMute } from "./sound.js";
import { isFreeOnTheRoad, statusName } from "./statuses.js";
import { clock, minutes, secondsSince } from "./time.js";
import { classes, html } from "./view.js";
import { audience, caseNumber, pageState, roughness, t } from "./words.js";

/** @import {Atlas, Kind, LogLine, Place, Receipt, UnitStatus} from "./types.js" */
/** @import {ComponentChildren} from "preact" */

const SIGNS = { pending: "…", played: "✓", sent: "→", failed: "✕", superseded: "–" };

/** @param {{look?: unknown, children?: ComponentChildren}} props */
export const Badge = ({ look, children }) => html`<span class=${classes("badge", look)}>${children}</span>`;

/** @param {{atlas: Atlas, of: Kind}} props */
export const TypeBadge = ({ atlas, of }) =>
  of.type ? html`<span class="badge type ${of.type}">${kindWords(atlas, of).join(" · ")}</span>` : null;

/**
 * A place's words. A landmark's name leads, and the address near it stands back.
 * @param {{of: Place}} props
 */
export function PlaceWords({ of }) {
  const [landmark, rest] = placeParts(of);
  return landmark ? html`<b class="landmark-name">${landmark}</b> <span class="landmark-address">${rest}</span>` : rest;
}

/**
 * A place in a list, with a word on how rough it is.
 * @param {{of: Place}} props
 */
export function PlaceName({ of }) {
  const rough = roughness(of);
  return html`<span class="place-words"><${PlaceWords} of=${of} /></span>${rough && html` <small class="rough">${rough}</small>`}`;
}

/**
 * A running clock, which is marked once it passes `target` seconds.
 * @param {{since: string, target?: number}} props
 */
export function Stopwatch({ since, target = Infinity }) {
  const seconds = secondsSince(since);
  return html`<span class=${classes("stopwatch", seconds > target && "late")}>${minutes(seconds)}</span>`;
}

/**
 * A vehicle's status, and for how long it has had that.
 * @param {{of: UnitStatus}} props
 */
export const StatusWords = ({ of }) =>
  html`${statusName(of.status)} ${of.since && html`<${Stopwatch} since=${of.since} />`}`;

/** @param {{of: UnitStatus}} props */
export const StatusBadge = ({ of }) =>
  html`<${Badge} look=${classes("status", isFreeOnTheRoad(of) && "good")}><${StatusWords} of=${of} /><//>`;

/**
 * One row of a list of facts. With nothing to say, it is left out.
 * @param {{name: string, children?: ComponentChildren}} props
 */
export const Fact = ({ name, children }) => (children ? html`<dt>${name}</dt><dd>${children}</dd>` : null);

/**
 * A dialog's field for a short text. Any other prop goes to its input.
 * @param {{label: string, name: string}} props
 */
export const TextField = ({ label, ...input }) =>
  html`<label class="field"><span>${label}</span><input maxlength="200" autocomplete="off" ...${input} /></label>`;

/**
 * A dialog's menu. Each option is a value and its words.
 * @param {{label: string, name: string, options: string[][], value?: string, required?: boolean}} props
 */
export const MenuField = ({ label, name, options, value, required }) => html`
  <label class="field">
    <span>${label}</span>
    <select name=${name} required=${required}>
      ${options.map(([id, text]) => html`<option value=${id} selected=${id === value}>${text}</option>`)}
    </select>
  </label>
`;

/** @param {{line: LogLine}} props */
export function LogItem({ line }) {
  const from = [line.by, line.report && caseNumber(line.report)].filter(Boolean).join(" · ");
  return html`<li><time>${clock(line.at)}</time> <span>${line.text}</span> <small>${from}</small></li>`;
}

/** @param {{receipt: Receipt}} props */
export function ReceiptBadge({ receipt }) {
  const { endpoint, state, cause } = receipt;
  const group = receipt.audience === "radio-group" && receipt.group;
  const to =
    receipt.audience === "speaker" ? endpoint : `${audience(receipt.audience)} ${receipt.radio || group || ""}`;
  const title = [endpoint, pageState(state), cause].filter(Boolean).join(": ");
  const why = state === "failed" ? `: ${to === endpoint ? "" : endpoint} ${cause}` : "";
  return html`<span class="badge receipt ${state}" title=${title}>${SIGNS[state]} ${to}${why}</span>`;
}

/** A browser stays mute until the page is touched, and pressing this is such a touch. */
export const SoundButton = () =>
  isMute() ? html`<button class="small warn">${t("Turn sound on", "音を有効にする")}</button>` : null;
