// @ts-check
// What became of an order: each station's answer, and each page's receipt.

import { headquartersName, stationName, unitName } from "../../lib/names.js";
import { Badge, ReceiptBadge, Stopwatch } from "../../lib/pieces.js";
import { unitCounts } from "../../lib/terms.js";
import { clock, minutes } from "../../lib/time.js";
import { html } from "../../lib/view.js";
import { listOf, pageEvent, rosterState, t } from "../../lib/words.js";
import { acknowledgeFor } from "../actions.js";
import { desk } from "../state.js";
import { Button } from "./controls.js";

/** @import {Aid, Receipt, Turnout} from "../../lib/types.js" */
/** @import {Opened} from "../state.js" */

/** @param {{incident: Opened, turnout: Turnout}} props */
function Acknowledgement({ incident, turnout }) {
  const { state } = incident.case;
  if (turnout.acknowledged_at) {
    return html`<${Badge} look="good">${t("Acknowledged ", "確受 ")}${clock(turnout.acknowledged_at)}<//>`;
  }
  if (!turnout.moved) return html`<${Badge} look="warn">${t("Not acknowledged", "確受待ち")}<//>`;
  const byRadio = () => acknowledgeFor(incident, turnout.station);
  return html`
    <${Badge} look="bad">${t("Not acknowledged: new place", "場所変更の確受待ち")}<//>
    ${state === "dispatched" && html`<${Button} look="small" run=${byRadio}>${t("Heard by radio", "無線で確認済み")}<//>`}
  `;
}

/** @param {{turnout: Turnout}} props */
function Departure({ turnout }) {
  const target = desk.atlas.targets.turnout_seconds;
  if (turnout.out_at) {
    const look = (turnout.seconds ?? 0) > target ? "warn" : "good";
    return html`<${Badge} look=${look}>${t("Turned out in ", "出動 ")}${minutes(turnout.seconds)}<//>`;
  }
  const counted = `${Object.keys(turnout.reached).length}/${turnout.needed}`;
  return html`
    <${Badge}>
      ${t(`Garage ${counted} `, `車庫 ${counted} `)}
      ${turnout.repeat_at && html`<${Stopwatch} since=${turnout.ordered_at} target=${target} />`}
    <//>
  `;
}

/** @param {{incident: Opened, turnout: Turnout}} props */
function StationLine({ incident, turnout }) {
  const [{ atlas }, released] = [desk, { ...incident.case.released, ...turnout.left }];
  const [out, left] = [turnout.units.filter((id) => !released[id]), turnout.units.filter((id) => released[id])];
  /** @param {string} id */
  const leftBadge = (id) =>
    released[id] === "available"
      ? html`<${Badge}>${unitName(atlas, id)} · ${t("Back", "帰署")}<//>`
      : html`<${Badge} look="bad">${unitName(atlas, id)} · ${rosterState(released[id])}<//>`;
  return html`
    <li class="row turnout">
      <span class="grows"><b>${stationName(atlas, turnout.station)}</b> ${listOf(out.map((id) => unitName(atlas, id)))}</span>
      ${left.map(leftBadge)}
      ${out.length > 0 && html`<${Acknowledgement} incident=${incident} turnout=${turnout} /><${Departure} turnout=${turnout} />`}
    </li>
  `;
}

/** @param {Aid} aid */
function aidLine({ headquarters, state, wanted, units, lost }) {
  const [look, text] = (units.length && ["good", t("Sends ", "応援 ") + listOf(units.map((each) => each.name))]) ||
    {
      asked: ["warn", t(`Asked for ${unitCounts(wanted)}`, `${unitCounts(wanted)} を要請中`)],
      silent: ["bad", t("No answer", "応答なし")],
    }[state] || ["bad", t("Has nothing to send", "応援不可")];
  const gone = lost.map((each) => html`<${Badge} look="bad">${each.name} · ${t("No longer going", "応援中止")}<//>`);
  const hasMoreToSay = units.length > 0 || !lost.length || state !== "answered";
  return html`
    <li class="row">
      <b class="grows">${headquartersName(desk.atlas, headquarters)}</b>
      ${gone}${hasMoreToSay && html`<${Badge} look=${look}>${text}<//>`}
    </li>
  `;
}

/**
 * One line for each announcement, the latest first.
 * @param {Receipt[]} receipts
 */
function announcements(receipts) {
  /** @type {Receipt[][]} */
  const lines = [];
  for (const each of receipts) {
    const [first] = lines[0] ?? [];
    const isSame = first?.event === each.event && Date.parse(each.planned_at) - Date.parse(first.planned_at) < 1000;
    if (isSame) lines[0].push(each);
    else lines.unshift([each]);
  }
  return lines.map(
    (line) => html`
      <dt>${pageEvent(line[0].event)}<br />${clock(line[0].planned_at)}</dt>
      <dd class="row" data-event=${line[0].event}>${line.map((each) => html`<${ReceiptBadge} receipt=${each} />`)}</dd>
    `,
  );
}

/** @param {{incident: Opened}} props */
export function Progress({ incident }) {
  const { receipts, turnouts, aid } = incident.case;
  const stations = turnouts.map((each) => html`<${StationLine} incident=${incident} turnout=${each} />`);
  if (!receipts.length && !turnouts.length && !aid.length) return null;
  return html`
    <section class="stack progress">
      ${turnouts.length + aid.length > 0 && html`<ul>${stations}${aid.map(aidLine)}</ul>`}
      <dl class="facts">${announcements(receipts)}</dl>
    </section>
  `;
}
