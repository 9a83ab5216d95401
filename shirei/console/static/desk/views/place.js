// @ts-check
// What is known about the place beside the place itself: other cases, other sources and other areas.

import { headquartersName, placeOf, unitName } from "../../lib/names.js";
import { Badge, PlaceName, Stopwatch, TypeBadge } from "../../lib/pieces.js";
import { deskName } from "../../lib/terms.js";
import { html } from "../../lib/view.js";
import { accuracy, caseNumber, caseState, listOf, outcome, source, t } from "../../lib/words.js";
import { link, moveTo } from "../actions.js";
import { transferTo } from "../calling.js";
import { commandsOf } from "../commands.js";
import { choose, nearbyOf } from "../orders.js";
import { doubtsOf, settleDoubt } from "../placing.js";
import { isColleagues } from "../selection.js";
import { desk, hasCase, isEnded, isOnTheLine, reportOf } from "../state.js";
import { FoundName } from "./candidates.js";
import { Button, KeyButton } from "./controls.js";

/** @import {Found, Nearby, OtherPlace} from "../../lib/types.js" */
/** @import {Incident, Opened} from "../state.js" */

const MOST_NEARBY = 3;

/** @param {string} id */
const nameOf = (id) => headquartersName(desk.atlas, id);

/** @param {{incident: Incident}} props */
export function NearbyCases({ incident }) {
  const nearby = nearbyOf(incident);
  if (!nearby.length) return null;
  const more = nearby.length - MOST_NEARBY;
  /** @type {(each: Nearby, place: number) => unknown} */
  const row = (each, place) => html`
    <div key=${each.id} class="row">
      <span class="row grows">
        <b>${caseNumber(each.number)}</b>
        <${TypeBadge} atlas=${desk.atlas} of=${each} />
        <${Badge} look=${each.state}>${caseState(each.state)}<//>
        <span><${PlaceName} of=${each.location} /></span>
        <small>${each.km ? `${Math.round(each.km * 1000)} m · ` : ""}<${Stopwatch} since=${each.opened_at} /></small>
      </span>
      ${
        place > 0 && hasCase(incident)
          ? html`<${Button} look="small" run=${() => link(incident, each)}>${t("Link", "関連付ける")}<//>`
          : html`<${KeyButton} commands=${commandsOf(incident)} shortcut="J" look="small primary" />`
      }
    </div>
  `;
  return html`
    <div class="notice nearby">
      <h3>
        ${t("Near an open case: is it the same incident?", "付近に対応中の事案があります。同じ事案ですか")}
        ${more > 0 && t(" (there are more)", "（ほかにもあります）")}
      </h3>
      ${nearby.slice(0, MOST_NEARBY).map(row)}
    </div>
  `;
}

/** @param {Incident} incident */
function remarks(incident) {
  const [{ call, case: kase }, report] = [incident, reportOf(incident)];
  const { transferred_from: origin, sensor } = report;
  const { transferred_to: passed, aiding, transfer_offer: offer } = kase ?? {};
  const responsible = call?.responsible !== desk.atlas.own && !origin && !passed && !offer && call?.responsible;
  const others = listOf(report.straddles.map(nameOf));
  const tried = listOf((call?.tried ?? []).map(([id, how]) => `${nameOf(id)} (${outcome(how)})`));
  const [from, taker] = [nameOf(origin?.headquarters ?? ""), deskName(call?.desk ?? kase?.desk ?? "")];
  return [
    isColleagues(incident) && t(`${taker} took this call.`, `この通報は ${taker} が受けています。`),
    origin && html`<b>${t(`Transferred from ${from}`, `${from} から転送`)}</b>${origin.reason && `: ${origin.reason}`}`,
    responsible && t(`This place belongs to ${nameOf(responsible)}.`, `${nameOf(responsible)} の管轄です。`),
    tried && t(`Rung before: ${tried}`, `これまでの呼び出し: ${tried}`),
    others &&
      t(
        `The circle also enters the area of ${others}: confirm the place.`,
        `誤差円が ${others} の管轄にかかります。場所を確認してください。`,
      ),
    passed && t(`Passed to ${nameOf(passed)}.`, `${nameOf(passed)} へ転送済みです。`),
    aiding && t(`We are helping ${nameOf(aiding.headquarters)}.`, `${nameOf(aiding.headquarters)} への応援です。`),
    sensor && t(`Raised by sensor ${sensor}.`, `センサー ${sensor} の発報です。`),
    report.position_reference &&
      !report.reports.length &&
      t(
        "The call brought a reference to its position, not the position. Confirm the place.",
        "位置そのものではなく、位置の参照先だけが届きました。場所を確認してください。",
      ),
  ];
}

/** @param {{incident: Opened, other: OtherPlace}} props */
function AnotherPlace({ incident, other }) {
  const { location, agrees, km } = other;
  const away = !km || km < 0.05 ? "" : t(` (${km.toFixed(1)} km away)`, `（${km.toFixed(1)} km 離れています）`);
  const title = agrees ? t("A more exact place", "より正確な場所") : t("Another place", "別の場所") + away;
  return html`
    <div class="notice row other-place">
      <span class="grows">
        ${title}: <b>${placeOf(location)}</b><small>　${source(location.source)} · ${accuracy(location)}</small>
      </span>
      <${Button} look="small" run=${() => moveTo(incident, other)}>${t("Use this", "この場所にする")}<//>
    </div>
  `;
}

/** @param {{incident: Opened}} props */
function WhichPlace({ incident }) {
  const doubts = doubtsOf(incident);
  if (!doubts.length) return null;
  const question = t("Which place is it?", "どの場所ですか");
  // Each has a line of its own, so that an address that comes late moves no button.
  /** @type {(found: Found, place: number) => unknown} */
  const button = (found, place) => html`
    <${Button} key=${found.text} run=${() => settleDoubt(incident, found)}>
      <span class="number">${place + 1}</span><span class="grows"><${FoundName} found=${found} /></span>
    <//>
  `;
  return html`<div class="notice which-place" role="group" aria-label=${question}><h3>${question}</h3>${doubts.map(button)}</div>`;
}

/** @param {{incident: Opened, to: string}} props */
function TransferOffer({ incident, to }) {
  const name = nameOf(to);
  const words =
    incident.case.location.source === "dispatcher" && !incident.case.other_places.length
      ? t(`This place is in the area of ${name}.`, `この場所は ${name} の管轄です。`)
      : t(`The caller is placed in the area of ${name}.`, `通報者の位置は ${name} の管轄です。`);
  const label = t(`Transfer to ${name}`, `${name} へ転送`);
  return html`
    <div class="notice row transfer-offer">
      <span class="grows">${words}</span>
      ${isOnTheLine(incident) && html`<${Button} look="small primary" run=${() => transferTo(incident, to)}>${label}<//>`}
    </div>
  `;
}

/** @param {{incident: Opened}} props */
function NearerUnits({ incident }) {
  const free = incident.case.nearer.filter((each) => desk.parts.units[each.unit] === "available");
  return free.map(({ unit, km, sent_km: sent }) => {
    const name = unitName(desk.atlas, unit);
    const words = t(
      `${name} is now far nearer: ${km} km, against ${sent} km.`,
      `${name} のほうが大幅に近くなりました（${km} km。出動中の隊は ${sent} km）。`,
    );
    const propose = () => choose(incident, { action: "fill", units: [unit] });
    return html`
      <div key=${unit} class="notice bad row nearer">
        <span class="grows">${words}</span>
        <${Button} look="small" run=${propose}>${t("Send it too…", "追加出動…")}<//>
      </div>
    `;
  });
}

/** @param {{incident: Incident}} props */
export function PlaceNotices({ incident }) {
  const notices = remarks(incident).map((each) => each && html`<p class="notice">${each}</p>`);
  if (!hasCase(incident) || isEnded(incident)) return notices;
  const { transfer_offer: to, other_places: others } = incident.case;
  return html`
    <${WhichPlace} incident=${incident} />
    ${notices}
    ${to && html`<${TransferOffer} key=${to} incident=${incident} to=${to} />`}
    <${NearerUnits} incident=${incident} />
    ${others.map((other) => html`<${AnotherPlace} key=${other.id} incident=${incident} other=${other} />`)}
  `;
}
