// @ts-check
// The incident in hand: who is calling from where, and what can be done about it.

import { path } from "../../lib/api.js";
import { headquartersName, shortAddress } from "../../lib/names.js";
import { Badge, Fact, PlaceWords, TypeBadge } from "../../lib/pieces.js";
import { deskName, isHidden, outcomeChoices, outcomeName } from "../../lib/terms.js";
import { dayAndClock } from "../../lib/time.js";
import { classes, html } from "../../lib/view.js";
import { accuracy, callerName, caseNumber, isExact, listOf, source, t } from "../../lib/words.js";
import { correctOutcome, end, reveal, unlink } from "../actions.js";
import { dropParty } from "../calling.js";
import { commandsOf } from "../commands.js";
import { beginUpgrade, choose, wait } from "../orders.js";
import { chooseDesk, ownDesk, screen, select } from "../selection.js";
import { desk, draftOf, hasCase, incidentOf, isEnded, isPassedOn, isUnanswered, reportOf } from "../state.js";
import { Button, KeyButton, Menu } from "./controls.js";
import { Items } from "./items.js";
import { OrderForm } from "./order.js";
import { NearbyCases, PlaceNotices } from "./place.js";
import { Progress } from "./progress.js";
import { Badges, Timer } from "./status.js";
import { BuildingNotes, Facilities, narrowScreen } from "./surroundings.js";

/** @import {Incident, Opened} from "../state.js" */

function Idle() {
  const steps = [
    ["1 – 5", t("Choose the type", "種別を選ぶ")],
    ["Q W E …", t("Choose a subtype, if any", "小種別を選ぶ（任意）")],
    ["Enter", t("Dispatch the proposed units", "選定された車両に指令")],
    ["↑ ↓", t("Go to another call or case", "通報・事案を切り替える")],
    ["V", t("Set a unit's status", "車両の動態を入力する")],
  ];
  const advice = t(
    "Choose this desk's number at the top, and each call that you pick up will take the screen.",
    "上で指令台の番号を選ぶと、応答した通報がすぐに表示されます。",
  );
  return html`
    <div class="idle">
      <h1>${t("Waiting for a call", "通報待機中")}</h1>
      <dl class="facts">${steps.map(([keys, what]) => html`<dt><kbd>${keys}</kbd></dt><dd>${what}</dd>`)}</dl>
      ${!ownDesk() && html`<p class="notice">${advice}</p>`}
    </div>
  `;
}

/** @param {{incident: Incident | undefined}} props */
function Doubt({ incident }) {
  if (!screen.inDoubt) return null;
  const words = t(
    "Another call has been answered, and this screen cannot tell whether it is yours. Say which desk this is, or go to your call with ↑ ↓.",
    "別の通報に応答がありましたが、この画面ではどちらがご自分の通報か分かりません。指令台を選ぶか、↑ ↓ でご自分の通報を選んでください。",
  );
  const desks = ownDesk() ? [] : desk.atlas.desks;
  return html`
    <section class="doubt stack" role="alert">
      <b>${words}</b>
      <div class="row">
        ${desks.map((id) => html`<${Button} key=${id} run=${() => chooseDesk(id)}>${deskName(id)}<//>`)}
        <${Button} shortcut="Esc" run=${() => select(incident?.id ?? null)}>${t("Stay here", "このまま続ける")}<//>
      </div>
    </section>
  `;
}

/** @param {{incident: Incident}} props */
function Heading({ incident }) {
  const [kase, { location, dialled }] = [incident.case, reportOf(incident)];
  return html`
    <header class=${classes(isUnanswered(incident) && "unanswered")}>
      <div class="row">
        ${dialled && html`<b class="dialled">${dialled}</b>`}
        ${kase && html`<h2>${caseNumber(kase.number)}</h2>`}
        <${Badges} incident=${incident} />
        <span class="grows"></span>
        <${Timer} incident=${incident} />
      </div>
      <h1>${kase?.erased ? t("Erased", "消去済み") : html`<${PlaceWords} of=${location} />`}</h1>
      <${Badge} look="source ${isExact(location) ? "good" : "warn"}">
        ${source(location.source)} · ${accuracy(location)}
      <//>
    </header>
  `;
}

/** @param {{incident: Opened}} props */
function Ending({ incident }) {
  const { linked_to: to, outcome } = incident.case;
  const linked = t(`Linked to ${caseNumber(to?.number)}`, `${caseNumber(to?.number)} に関連付け済み`);
  const outcomes = outcomeChoices(desk.atlas, outcome);
  const correct = (/** @type {string} */ picked) => correctOutcome(incident, picked);
  return html`
    <div class="notice good row ending">
      ${
        to
          ? html`<b>${linked}</b>`
          : html`<${Menu} label=${t("Outcome", "終了区分")} options=${outcomes} value=${outcome ?? ""} pick=${correct} />`
      }
      <span class="grows"></span>
      ${to && incidentOf(to.id) && html`<${Button} look="small" run=${() => select(to.id)}>${t("Go to it", "表示")}<//>`}
      <${KeyButton} commands=${commandsOf(incident)} shortcut="Z" look="small" />
    </div>
  `;
}

/**
 * Those who are on the call beside the caller, or are being rung, each with a way to drop them.
 * @param {{incident: Incident}} props
 */
function Parties({ incident }) {
  const { parties = [], ringing = [] } = incident.call ?? {};
  return [...new Set([...parties, ...ringing])].map(
    (to) => html`
      <p key=${to} class="row party">
        <${Badge} look=${parties.includes(to) && "good"}>
          ${parties.includes(to) ? t("On the call", "通話中") : t("Ringing", "呼出中")}
        <//>
        <b class="grows">${desk.parts.phonebook[to] ?? to}</b>
        <${Button} look="small" run=${() => dropParty(incident, to)}>${t("Drop", "切断")}<//>
      </p>
    `,
  );
}

/** @param {any} record A row of the journal. */
function earlierCall(record) {
  const unanswered = record.turned_away ? t("turned away", "満線") : t("missed", "不応答");
  const became = record.answered_by ? headquartersName(desk.atlas, record.answered_by) : unanswered;
  return html`
    <li class="row">
      <a href=${path`/journal?case=${record.id}`} target="_blank">${dayAndClock(record.at)}</a>
      ${record.number ? caseNumber(record.number) : became}
      <${TypeBadge} atlas=${desk.atlas} of=${record} />
      ${record.outcome && html`<${Badge}>${outcomeName(desk.atlas, record.outcome)}<//>`}
      <small>${shortAddress(record.address)}</small>
    </li>
  `;
}

/** @param {{incident: Incident}} props */
function Particulars({ incident }) {
  const [kase, { caller }] = [incident.case, reportOf(incident)];
  const earlier = draftOf(incident).earlier.answer?.calls ?? [];
  const district = listOf([kase?.district?.name, kase?.brigade?.name].filter(Boolean));
  const reports = (kase?.links ?? []).map(
    (each) => html`
      <li key=${each.id} class="row">
        <a href=${path`/journal?case=${each.id}`} target="_blank">${caseNumber(each.number)}</a>
        <${Button} look="small quiet" run=${() => unlink(each)}>${t("Unlink", "解除")}<//>
      </li>
    `,
  );
  return html`
    <section class="stack particulars">
      ${hasCase(incident) && isEnded(incident) && html`<${Ending} incident=${incident} />`}
      <${BuildingNotes} incident=${incident} />
      <${NearbyCases} incident=${incident} />
      <${PlaceNotices} incident=${incident} />
      <${Parties} incident=${incident} />
      <dl class="facts">
        <${Fact} name=${t("Caller", "通報者")}>
          ${district && html`<span class="district"><small>${t("District", "地区")}</small> ${district}</span>`}
          <b class="caller">${callerName(caller)}</b>
          ${caller.reading && html`<small>　${caller.reading}</small>`}
          ${kase && isHidden(caller) && html` <${Button} look="small" run=${() => reveal(path`cases/${kase.id}`)}>${t("Reveal", "番号を表示")}<//>`}
        <//>
        <${Fact} name=${t("Other reports", "関連通報")}>${reports.length > 0 && html`<ul class="links row">${reports}</ul>`}<//>
        <${Fact} name=${t("Earlier calls", "過去の通報")}>
          ${earlier.length > 0 && html`<ul class="earlier">${earlier.map(earlierCall)}</ul>`}
        <//>
      </dl>
    </section>
  `;
}

/** @param {{incident: Opened}} props */
function Footer({ incident }) {
  const [commands, isOut] = [commandsOf(incident), incident.case.state === "dispatched"];
  const maySendToo = isPassedOn(incident) && !draftOf(incident).choices.despiteTransfer;
  const { released, waiting_since: since } = incident.case;
  const mayWaitAgain = isOut && !since && Object.values(released).includes("out-of-service");
  const sendToo = () => choose(incident, { despiteTransfer: true });
  /** @param {string[]} keys */
  const buttons = (...keys) =>
    keys.map((key) => html`<${KeyButton} key=${key} commands=${commands} shortcut=${key} />`);
  /** @type {(label: string, href: string) => unknown} */
  const link = (label, href) => html`<a class="button" href=${href} target="_blank">${label}</a>`;
  return html`
    <footer class="row">
      ${buttons("X", "B", "C", "L")}
      ${maySendToo && html`<${Button} run=${sendToo}>${t("Send our units too", "自本部からも出動")}<//>`}
      ${isOut && html`<${Button} run=${() => beginUpgrade(incident)}>${t("Upgrade", "増強")}<//>`}
      ${mayWaitAgain && html`<${Button} run=${() => wait(incident)}>${t("Replace a unit", "車両を補充")}<//>`}
      ${isOut && link(t("Order sheet", "指令書"), path`/api/cases/${incident.id}/sheet`)}
      ${link(t("Timeline", "経過"), path`/journal?case=${incident.id}`)}
      <span class="row endings">
        ${buttons("F8", "F9")}
        ${!isEnded(incident) && html`<${Button} run=${() => end(incident, "cancel")}>${t("Cancel", "取消")}<//>`}
        ${!isEnded(incident) && html`<${Button} run=${() => end(incident, "close")}>${t("Close", "終了")}<//>`}
      </span>
    </footer>
  `;
}

/** @param {{incident: Incident}} props */
const Sections = ({ incident }) => html`
  <${Heading} incident=${incident} />
  <${Particulars} incident=${incident} />
  ${hasCase(incident) && !incident.case.erased && html`<${Items} incident=${incident} />`}
  <${OrderForm} incident=${incident} />
  ${hasCase(incident) && html`<${Progress} incident=${incident} />`}
  ${narrowScreen.matches && html`<${Facilities} incident=${incident} />`}
  ${hasCase(incident) && html`<${Footer} incident=${incident} />`}
`;

/**
 * Each incident has elements of its own, so neither the cursor nor half a click passes to the next.
 * @param {{incident: Incident | undefined}} props
 */
export const Work = ({ incident }) => html`
  <article class="panel work" data-key=${incident?.id}>
    <${Doubt} incident=${incident} />
    ${incident ? html`<${Sections} key=${incident.id} incident=${incident} />` : html`<${Idle} />`}
  </article>
`;
