// @ts-check
// The left column: calls and cases, those that wait for a unit, missed calls, and alarms.

import { path } from "../../lib/api.js";
import { Badge, PlaceName } from "../../lib/pieces.js";
import { clock } from "../../lib/time.js";
import { classes, html, postJson } from "../../lib/view.js";
import { caseNumber, t } from "../../lib/words.js";
import { openCase } from "../actions.js";
import { unsentItems } from "../items.js";
import { hasUnsavedKind } from "../orders.js";
import { select } from "../selection.js";
import {
  desk,
  draftIfAny,
  incidentOf,
  isPassedOn,
  isUnanswered,
  reportOf,
  showMoreWaiting,
  waitsForUnit,
} from "../state.js";
import { goToUnit } from "../vehicles.js";
import { Button } from "./controls.js";
import { CoverMoves } from "./cover.js";
import { MissedCalls } from "./missed.js";
import { Badges, Timer } from "./status.js";

/** @import {Incident} from "../state.js" */

/** @param {Incident} incident */
function troublesOf(incident) {
  const draft = draftIfAny(incident);
  const isTyping = (/** @type {string} */ item) => item === draft?.editing?.item && incident.case?.state === "open";
  const hasUnsent = unsentItems(incident).some((item) => !isTyping(item)) || draft?.lines.some((each) => each.failure);
  return [
    draft?.notSent && t("Check your order", "指令を要確認"),
    (hasUnsent || (draft && hasUnsavedKind(incident))) && t("A change is not sent", "変更が未送信"),
    draft?.pick && t("A picked point is not confirmed", "地図の地点が未確定"),
    incident.case?.receipts.some((each) => each.state === "failed") && t("A page failed", "放送失敗"),
  ].filter(Boolean);
}

/** @param {Incident} incident */
function item(incident) {
  const { id, call, case: kase } = incident;
  const look = isUnanswered(incident) ? "unanswered" : !isPassedOn(incident) && kase?.state;
  const isInHand = id === desk.selected ? "true" : undefined;
  return html`
    <button key=${id} data-key=${id} class=${classes("incident", look)} aria-current=${isInHand} onClick=${() => select(id)}>
      <span class="row"><b class="grows">${kase ? caseNumber(kase.number) : call?.dialled}</b><${Timer} incident=${incident} /></span>
      <span class="where"><${PlaceName} of=${reportOf(incident).location} /></span>
      <span class="row">
        <${Badges} incident=${incident} />
        ${troublesOf(incident).map((each) => html`<${Badge} look="bad">${each}<//>`)}
      </span>
    </button>
  `;
}

/** @param {{incidents: Incident[]}} props */
function WaitingList({ incidents }) {
  if (!incidents.length) return null;
  const offered = incidentOf(desk.parts.offered)?.case;
  const offer = t(`A unit is free for ${caseNumber(offered?.number)}`, `${caseNumber(offered?.number)} に出動できます`);
  return html`
    <section class="waiting-list">
      <h3>${t("Waiting for a unit", "車両待ち")} ${incidents.length}</h3>
      ${offered && html`<${Button} look="offer" shortcut="G" run=${() => select(offered.id)}>${offer}<//>`}
      <div class="waiting-cases">${incidents.map(item)}</div>
    </section>
  `;
}

function Alarms() {
  const { alarms } = desk.parts;
  if (!alarms.length) return null;
  const lines = alarms.toReversed().map(
    ({ id, raised_at, text, units }) => html`
      <li key=${id} class="row">
        <span class="grows"><small>${clock(raised_at)}</small> ${text}</span>
        ${units.length > 0 && html`<${Button} look="small" run=${() => goToUnit(units)}>${t("Show", "表示")}<//>`}
        <${Button} look="small" run=${() => postJson(path`alarms/${id}/acknowledge`)}>${t("OK", "確認")}<//>
      </li>
    `,
  );
  return html`<section class="attention alarms"><h3>${t("Alarms", "警報")} ${alarms.length}</h3><ul>${lines}</ul></section>`;
}

export function Lists() {
  const { incidents, moreWaiting, parts } = desk;
  const isWaiting = (/** @type {Incident} */ each) => waitsForUnit(each) && !isUnanswered(each);
  const callers = t(`${moreWaiting} more callers are waiting`, `ほかに ${moreWaiting} 件が応答待ちです`);
  const older = t(
    `${parts.unlisted} older cases are open too.`,
    `ほかに古い未終了の事案が ${parts.unlisted} 件あります。`,
  );
  return html`
    <aside>
      <div class="row">
        <h2 class="grows">${t("Calls and cases", "通報・事案")}</h2>
        <${Button} look="small" shortcut="N" run=${openCase}>${t("New case", "新規事案")}<//>
      </div>
      <div class="incidents">
        ${moreWaiting > 0 && html`<button class="small warn more-waiting" onClick=${showMoreWaiting}>${callers}</button>`}
        ${incidents.filter((each) => !isWaiting(each)).map(item)}
        ${!incidents.length && html`<p class="empty">${t("No calls or open cases.", "対応中の事案はありません。")}</p>`}
        ${parts.unlisted > 0 && html`<p class="notice">${older}</p>`}
      </div>
      <${WaitingList} incidents=${incidents.filter(isWaiting)} />
      <${CoverMoves} />
      <div class="attentions"><${MissedCalls} /><${Alarms} /></div>
    </aside>
  `;
}
