// @ts-check
// What became of an order: each station's answer, each unit's run, and each page's receipt.

import { headquartersName, stationName, unitName } from "../../lib/names.js";
import { Badge, ReceiptBadge, StatusBadge, Stopwatch } from "../../lib/pieces.js";
import { saysMore, statusName } from "../../lib/statuses.js";
import { unitCounts } from "../../lib/terms.js";
import { clock, minutes } from "../../lib/time.js";
import { html } from "../../lib/view.js";
import { listOf, pageEvent, rosterState, t } from "../../lib/words.js";
import { acknowledgeFor } from "../actions.js";
import { desk } from "../state.js";
import { isOnItsWay, setStatus, statusOf } from "../vehicles.js";
import { Button } from "./controls.js";
import { PositionAge } from "./radio.js";

/** @import {Aid, Receipt, Run, Turnout} from "../../lib/types.js" */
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

/**
 * A unit's status while it is on this run, and the times that it has reported. With neither, it has no line.
 * @param {{incident: Opened, run: Run, isOut: boolean}} props
 */
function RunLine({ incident, run, isOut }) {
  const [status, times] = [statusOf(run.unit), Object.entries(run.times)];
  const isShown = isOut && status.case === incident.id && saysMore(status);
  if (!isShown && !times.length) return null;
  const due = isShown && isOnItsWay(run.unit) && run.seconds && clock(Date.parse(run.ordered_at) + 1000 * run.seconds);
  return html`
    <p class="row run" data-key=${run.unit}>
      <b>${unitName(desk.atlas, run.unit)}</b>
      ${isShown && html`<${StatusBadge} of=${status} /><${PositionAge} id=${run.unit} />`}
      ${[["ordered", run.ordered_at], ...times].map(([name, at]) => html`<small>${name === "ordered" ? pageEvent("order") : statusName(name)} ${clock(at)}</small>`)}
      ${due && html`<small>${t("Due ", "現着見込 ")}${due.slice(0, 5)}</small>`}
    </p>
  `;
}

/**
 * Says how a unit has left a case. One that is free again may not be home yet.
 * @param {string} state
 * @param {Run | undefined} run
 */
function leaving(state, run) {
  if (state === "dispatched") return ["bad", t("Diverted", "転戦")];
  if (state !== "available") return ["bad", rosterState(state)];
  const last = Object.keys(run?.times ?? {}).at(-1);
  return ["", last === "returning" || last === "roaming" ? statusName(last) : t("Back", "帰署")];
}

/** @param {{incident: Opened, turnout: Turnout}} props */
function StationLine({ incident, turnout }) {
  const [{ atlas }, released] = [desk, { ...incident.case.released, ...turnout.left }];
  const [out, left] = [turnout.units.filter((id) => !released[id]), turnout.units.filter((id) => released[id])];
  const runs = incident.case.runs.filter(
    (run) => run.ordered_at === turnout.ordered_at && turnout.units.includes(run.unit),
  );
  /** @param {string} id */
  function leftBadge(id) {
    const [look, words] = leaving(
      released[id],
      runs.find((run) => run.unit === id),
    );
    return html`<${Badge} look=${look}>${unitName(atlas, id)} · ${words}<//>`;
  }
  const names = out.map(
    (id) => html`<${Button} key=${id} look="unit-name" run=${() => setStatus(id)}>${unitName(atlas, id)}<//>`,
  );
  const answer = turnout.on_the_road
    ? html`<${Badge}>${t("Sent from the road", "署外から出動")}<//>`
    : html`<${Acknowledgement} incident=${incident} turnout=${turnout} /><${Departure} turnout=${turnout} />`;
  return html`
    <li class="row turnout">
      <span class="grows"><b>${stationName(atlas, turnout.station)}</b> ${names}</span>
      ${left.map(leftBadge)}
      ${out.length > 0 && answer}
      ${runs.map((run) => html`<${RunLine} key=${run.unit} incident=${incident} run=${run} isOut=${out.includes(run.unit)} />`)}
    </li>
  `;
}

/** @param {Aid} aid */
function aidLine({ headquarters, state, wanted, units, lost, sooner }) {
  const counts = unitCounts(desk.atlas, wanted);
  const [look, text] = (units.length && ["good", t("Sends ", "応援 ") + listOf(units.map((each) => each.name))]) ||
    {
      asked: ["warn", t(`Asked for ${counts}`, `${counts} を要請中`)],
      silent: ["bad", t("No answer", "応答なし")],
    }[state] || ["bad", t("Has nothing to send", "応援不可")];
  const gone = lost.map((each) => html`<${Badge} look="bad">${each.name} · ${t("No longer going", "応援中止")}<//>`);
  const hasMoreToSay = units.length > 0 || !lost.length || state !== "answered";
  return html`
    <li class="row aid">
      <b class="grows">${headquartersName(desk.atlas, headquarters)}</b>
      ${gone}${hasMoreToSay && html`<${Badge} look=${look}>${text}<//>`}
      ${sooner && html`<small class="run">${t("It is asked in place of ours, which goes if it cannot.", "自本部の隊に代えて要請中です。応援がなければ自本部の隊が出動します。")}</small>`}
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
