// @ts-check
// When each unit would arrive, what that rests on, and who else could be there sooner.

import { headquartersName, subtypeName, unitName } from "../../lib/names.js";
import { Badge } from "../../lib/pieces.js";
import { needName } from "../../lib/terms.js";
import { html } from "../../lib/view.js";
import { caseNumber, caseType, listOf, t } from "../../lib/words.js";
import { commandsOf } from "../commands.js";
import { divert } from "../quicker.js";
import { desk } from "../state.js";
import { caseName } from "../vehicles.js";
import { Button, KeyButton } from "./controls.js";

/** @import {Diversion, PeerUnit, Proposal, ProposedUnit} from "../../lib/types.js" */
/** @import {Incident} from "../state.js" */

/** @type {Record<string, string>} */
const BASES = {
  roads: t("Times are by road.", "所要時間は道路による計算です。"),
  "straight-lines": t("Times are by straight line.", "所要時間は直線距離による概算です。"),
  "off-the-map": t(
    "The place is off the road map, so units are ranked by straight line.",
    "道路地図の範囲外のため、直線距離で選定しています。",
  ),
  "no-point": t("No times: the place is not on the map.", "位置が不明のため、所要時間は出せません。"),
};

/** @param {number} seconds A time is an estimate, so it is given in whole minutes. */
export function roughly(seconds) {
  const count = Math.max(1, Math.round(seconds / 60));
  return t(`${count} min`, `${count}分`);
}

/** @param {{proposal: Proposal}} props */
export function Basis({ proposal: { basis, units } }) {
  if (!units.length || !BASES[basis]) return null;
  return html`<small class="basis ${basis === "off-the-map" ? "warn" : ""}">${BASES[basis]}</small>`;
}

/** @param {{unit: ProposedUnit}} props */
export function Arrival({ unit: { seconds, start, on_the_road: isOnTheRoad, leaves } }) {
  const isGuess = start === "unknown";
  return html`
    ${seconds !== null && html`<span class="arrival">${roughly(seconds)}${isGuess && "?"}</span>`}
    ${start === "position" && html`<${Badge} look="good">${t("From its position", "現在地から")}<//>`}
    ${start === "post" && html`<${Badge} look="good">${t("From its post", "移動配置先から")}<//>`}
    ${isGuess && html`<${Badge} look="warn">${t("Out, position unknown", "署外・位置不明")}<//>`}
    ${isOnTheRoad && html`<${Badge}>${t("Station not paged", "署所への放送なし")}<//>`}
    ${leaves && html`<${Badge} look="bad">${t(`Leaves ${caseName(leaves)}`, `${caseName(leaves)} から転戦`)}<//>`}
  `;
}

/** @param {PeerUnit} unit */
export const peerUnitName = ({ headquarters, type }) =>
  `${headquartersName(desk.atlas, headquarters)} ${needName(desk.atlas, type)}`;

/** @param {PeerUnit} unit */
function saving({ seconds, own_seconds: own, instead_of: id }) {
  const [saved, name] = [roughly(own - seconds), unitName(desk.atlas, id)];
  return t(`${saved} sooner than ${name}`, `${name} より ${saved}早い`);
}

/**
 * The peers' units that are part of the order, by an agreement.
 * @param {{incident: Incident, proposal: Proposal}} props
 */
export function Borrowed({ incident, proposal: { borrowed } }) {
  if (!borrowed.length) return null;
  const line = (/** @type {PeerUnit} */ each) => html`
    <p><b>${peerUnitName(each)}</b> · <span class="arrival">${roughly(each.seconds)}</span></p>
    <small>${t("Asked by agreement: ", "協定により要請: ")}${saving(each)}</small>
  `;
  return html`
    <div class="row quicker borrowed">
      <div class="grows">${borrowed.map(line)}</div>
      <${KeyButton} commands=${commandsOf(incident)} shortcut="K" look="small" />
    </div>
  `;
}

/** @param {{incident: Incident, proposal: Proposal}} props */
function NoRoad({ incident, proposal }) {
  const names = listOf(proposal.by_straight_line.map((each) => unitName(desk.atlas, each.id)));
  const words = proposal.units.length
    ? t("No road leads to this place.", "この場所へ通じる道路がありません。")
    : t(
        "No road leads to this place, so nothing is proposed.",
        "この場所へ通じる道路がないため、車両を選定できません。",
      );
  return html`
    <div class="notice bad row quicker no-road">
      <div class="grows">
        <p><b>${words}</b></p>
        ${names && html`<p>${t("Nearest in a straight line: ", "直線距離での直近: ")}${names}</p>`}
      </div>
      <${KeyButton} commands=${commandsOf(incident)} shortcut="F" look="small" />
    </div>
  `;
}

/**
 * A unit that is on its way elsewhere. The first of a proposal's has the key.
 * @param {{incident: Incident, unit: Diversion, hasKey?: boolean}} props
 */
export function Divertible({ incident, unit, hasKey }) {
  const kind = [caseType(unit.type), subtypeName(desk.atlas, unit)].filter(Boolean).join(" · ");
  const from = `${caseNumber(unit.case)} (${kind})`;
  return html`
    <div class="notice row quicker divertible">
      <p class="grows">
        <b>${unitName(desk.atlas, unit.id)}</b>${unit.seconds !== null && html`${" · "}<span class="arrival">${roughly(unit.seconds)}</span>`}
        ${" · "}${t(`on its way to ${from}`, `${from} へ出動途上`)}
      </p>
      <${Button} look="small" shortcut=${hasKey && "D"} run=${() => divert(incident, unit)}>${commandsOf(incident).D?.label}<//>
    </div>
  `;
}

/**
 * What a key would send or choose in place of the proposal. It stays in sight with the order's button.
 * @param {{incident: Incident, proposal: Proposal}} props
 */
export function Alternatives({ incident, proposal }) {
  const [first] = proposal.divertible;
  const peers = proposal.sooner.map(
    (each) =>
      html`<p><b>${peerUnitName(each)}</b> · <span class="arrival">${roughly(each.seconds)}</span> · ${saving(each)}</p>`,
  );
  return html`
    ${proposal.basis === "no-road" && html`<${NoRoad} incident=${incident} proposal=${proposal} />`}
    ${
      peers.length > 0 &&
      html`
        <div class="notice good row quicker sooner">
          <div class="grows">${peers}</div>
          <${KeyButton} commands=${commandsOf(incident)} shortcut="S" look="small primary" />
        </div>
      `
    }
    ${first && html`<${Divertible} key=${first.id} incident=${incident} unit=${first} hasKey />`}
  `;
}
