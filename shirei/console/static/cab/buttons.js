// @ts-check
// The buttons by which a crew reports, and the list of reports that have not gone yet.

import { statusName } from "../lib/statuses.js";
import { clock, now } from "../lib/time.js";
import { classes, html } from "../lib/view.js";
import { t } from "../lib/words.js";

/** @import {Press, Vehicle} from "./types.js" */

/** These take a vehicle off its case. They are also the last of the buttons, in this order. */
export const LEAVING = ["returning", "at-station", "roaming", "out-of-service"];
const IN_ORDER = ["en-route", "on-scene", "transporting", "at-hospital", ...LEAVING];

/** @type {Record<string, string[]>} What usually follows each status. The first that is offered counts. */
const USUAL = {
  ordered: ["en-route"],
  "en-route": ["on-scene"],
  "on-scene": ["transporting", "returning"],
  transporting: ["at-hospital", "returning"],
  "at-hospital": ["returning"],
  away: ["returning"],
  "at-station": ["roaming"],
};

/** @param {Vehicle} unit */
function likelyNext({ status, transitions, post }) {
  if (post && !post.home) return "returning";
  return USUAL[status]?.find((each) => transitions[status].includes(each)) ?? "at-station";
}

/**
 * Says whether a press needs a second one. A bump in the road must not take a vehicle off its case or its post, or out of service.
 * @type {(unit: Vehicle, status: string) => boolean}
 */
export const needsConfirming = (unit, status) =>
  status === "out-of-service" ||
  Boolean(unit.post && !unit.post.home) ||
  (Boolean(unit.case) && LEAVING.includes(status) && status !== likelyNext(unit));

/** @param {{unit: Vehicle, isLocked: boolean, onPress: (status: string) => void}} props */
export function StatusButtons({ unit, isLocked, onPress }) {
  const likely = likelyNext(unit);
  const others = IN_ORDER.filter((each) => each !== likely && unit.transitions[unit.status]?.includes(each));
  /** @param {string} status */
  const button = (status) => html`
    <button key=${status} class=${classes(status === likely && "likely")} disabled=${isLocked} onClick=${() => onPress(status)}>
      ${statusName(status)}
    </button>
  `;
  return html`<div class="status-buttons">${[likely, ...others].map(button)}</div>`;
}

/** @param {{question: string, answer: string, isLocked: boolean, onAnswer: (isYes: boolean) => void}} props */
export const Question = ({ question, answer, isLocked, onAnswer }) => html`
  <div class="status-buttons">
    <p class="question">${question}</p>
    <button disabled=${isLocked} onClick=${() => onAnswer(false)}>${t("Back", "戻る")}</button>
    <button class="danger" disabled=${isLocked} onClick=${() => onAnswer(true)}>${answer}</button>
  </div>
`;

/** @param {{presses: Press[], obstacle: string}} props */
export function Unsent({ presses, obstacle }) {
  if (!presses.length) return null;
  /** @param {Press} press */
  const line = ({ id, status, at }) => html`<li key=${id}>${statusName(status)} ${clock(at + now() - Date.now())}</li>`;
  const advice = t("They will go by themselves. Report by radio too.", "自動で再送します。無線でも報告してください。");
  return html`
    <section class="unsent" role="status">
      <b>${obstacle ? t("Not sent", "未送信") : t("Sending", "送信中")}</b>
      <ol>${presses.map(line)}</ol>
      ${obstacle && html`<p>${obstacle}${t(". ", "。")}${advice}</p>`}
    </section>
  `;
}
