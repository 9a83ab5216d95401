// @ts-check
// Choosing the type, checking the proposed units, and sending them.

import { acting } from "../../lib/frame.js";
import { headquartersName, stationName, unitName } from "../../lib/names.js";
import { Badge } from "../../lib/pieces.js";
import { unitCounts } from "../../lib/terms.js";
import { html } from "../../lib/view.js";
import { caseType, isLandmark, listOf, middleOf, role, rosterState, TYPES, t } from "../../lib/words.js";
import { stopWaiting } from "../actions.js";
import { commandsOf, enterCommand, orderLabel } from "../commands.js";
import { SUBTYPE_KEYS, subtypesOf } from "../keys.js";
import {
  choose,
  chosenUnits,
  dropChoices,
  hasUnsavedKind,
  isAhead,
  isCutOff,
  isEmpty,
  orderOf,
  priorityOf,
  send,
  toggleSubtype,
  wait,
} from "../orders.js";
import { pickUnit } from "../quicker.js";
import { screen } from "../selection.js";
import { desk, draftOf, hasCase, waitsForUnit } from "../state.js";
import { caseName, isOnItsWay, statusOf } from "../vehicles.js";
import { Button, KeyButton, Menu } from "./controls.js";
import { Alternatives, Arrival, Basis, Borrowed, Divertible, peerUnitName } from "./quicker.js";

/** @import {Place} from "../../lib/types.js" */
/** @import {Order} from "../orders.js" */
/** @import {Incident, Opened} from "../state.js" */

const SCALES = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => [n, t(`Scale ${n}`, `第${n}出動`)]);
/** @type {[number, string][]} */
const PRIORITIES = [
  [1, t("1 · urgent", "1・緊急")],
  [2, t("2 · usual", "2・通常")],
  [3, t("3 · can wait", "3・低")],
];

/** @param {{incident: Incident, order: Order}} props */
function KindChoices({ incident, order: { kind } }) {
  /** @type {(label: string, key: unknown, isChosen: boolean, type: string, run: () => void) => unknown} */
  const choice = (label, key, isChosen, type, run) => html`
    <button key=${label} class="choice ${type}" aria-pressed=${String(isChosen)} onClick=${acting(run)}>
      ${key && html`<kbd>${key}</kbd>`}${label}
    </button>
  `;
  const types = TYPES.map((type, n) =>
    choice(caseType(type), n + 1, type === kind.type, type, () => choose(incident, { type })),
  );
  const subtypes = subtypesOf(kind.type).map(([type, id, name], n) =>
    choice(name, SUBTYPE_KEYS[n], id === kind.subtype, type, () => toggleSubtype(incident, id)),
  );
  const pickScale = (/** @type {string} */ scale) => choose(incident, { scale: Number(scale) });
  return html`
    <div class="types">${types}</div>
    ${
      kind.type &&
      html`
        <div class="row">
          ${subtypes}
          <span class="grows"></span>
          <${Menu} label=${t("Scale", "規模")} options=${SCALES} value=${kind.scale} pick=${pickScale} />
        </div>
      `
    }
  `;
}

/** @param {{incident: Incident, order: Order, id: string}} props */
function UnitRow({ incident, order, id }) {
  const { atlas, parts } = desk;
  const proposed = order.proposal?.units.find((each) => each.id === id);
  const crew = (proposed?.crew ?? []).map((seat) => (seat.role ? `${seat.name} (${role(seat.role)})` : seat.name));
  const away =
    typeof proposed?.km === "number" && proposed.start !== "unknown" ? ` · ${proposed.km.toFixed(1)} km` : "";
  /** @param {Event} event */
  function onChange(event) {
    const box = /** @type {HTMLInputElement} */ (event.target);
    box.checked = !box.checked; // it shows the choice, and a click may be refused
    acting(() => pickUnit(incident, id))();
  }
  return html`
    <label class="unit" data-key=${id}>
      <input type="checkbox" checked=${chosenUnits(incident).includes(id)} onChange=${onChange} />
      <b>${unitName(atlas, id)}</b>
      <span class="dim">${stationName(atlas, atlas.units[id]?.station)}${away}</span>
      ${proposed && html`<${Arrival} unit=${proposed} />`}
      ${parts.units[id] !== "available" && !proposed?.leaves && html`<${Badge} look="bad">${rosterState(parts.units[id])}<//>`}
      ${crew.length > 0 && html`<small class="crew">${listOf(crew)}</small>`}
    </label>
  `;
}

/** @param {Order} order */
function shortage({ proposal, action }) {
  const short = unitCounts(desk.atlas, proposal?.short ?? {});
  if (!short && isEmpty(proposal) && action === "upgrade") {
    return t(
      "The run card asks for no more at this scale. Add a unit.",
      "この規模で追加する車両はありません。車両を選んでください。",
    );
  }
  if (!short || isCutOff(proposal)) return "";
  if (!proposal?.peer)
    return t(
      `Short of ${short}, and no peer can be asked.`,
      `${short} が不足しており、応援を要請できる本部もありません。`,
    );
  const peer = headquartersName(desk.atlas, proposal.peer);
  return t(
    `Short of ${short}: sending this asks ${peer}.`,
    `${short} が不足しています。指令すると ${peer} に応援を要請します。`,
  );
}

/**
 * Gives the cause for which the proposed units may not be the nearest, and how it looks.
 * @param {Place} location
 */
function caveatOf(location) {
  if (location.candidates.length || (location.unknown_town && isLandmark(location)))
    return [t("The place is in doubt", "場所が確定していない"), "notice bad"];
  if (location.unknown_town) return [t("The town was not found", "町名が見つからない"), "notice bad"];
  const [middle, look] = [middleOf(location), location.precision === "town" ? "warn" : "notice"];
  return middle ? [t(`Distances are from ${middle}`, `${middle}からの距離の`), look] : [];
}

/** @param {{location: Place}} props */
function Caveat({ location }) {
  const [cause, look] = caveatOf(location);
  const words = t(`${cause}, so these may not be the nearest units.`, `${cause}ため、直近の車両とは限りません。`);
  return cause ? html`<p class="caveat ${look}">${words}</p>` : null;
}

/**
 * The units that have a row. While they are the same ones, no row moves because one has overtaken another.
 * @param {Incident} incident
 */
function rowsOf(incident) {
  const draft = draftOf(incident);
  const ids = [...new Set([...(draft.choices.listed ?? []), ...chosenUnits(incident)])];
  if (ids.length !== draft.rows.length || ids.some((id) => !draft.rows.includes(id))) draft.rows = ids;
  return draft.rows;
}

/** @param {{incident: Incident, listed: string[]}} props */
function MoreUnits({ incident, listed }) {
  const { atlas, parts } = desk;
  const others = Object.keys(parts.units).filter((id) => !listed.includes(id));
  const spare = others.filter((id) => parts.units[id] === "available");
  const going = others
    .filter((id) => isOnItsWay(id) && statusOf(id).case !== incident.id)
    .map(
      (id) =>
        html`<option key=${id} value=${id}>${unitName(atlas, id)} (${caseName(statusOf(id).case ?? "")})</option>`,
    );
  if (!spare.length && !going.length) return null;
  const options = [["", t("+ Add a unit", "＋ 車両を追加")], ...spare.map((id) => [id, unitName(atlas, id)])];
  return html`
    <${Menu} label=${t("Add a unit", "車両を追加")} options=${options} pick=${(/** @type {string} */ id) => pickUnit(incident, id)}>
      ${going.length > 0 && html`<optgroup label=${t("Divert from another case", "他の事案から転戦")}>${going}</optgroup>`}
    <//>
  `;
}

/** @param {{incident: Incident, order: Order}} props */
function Units({ incident, order }) {
  const { choices, proposal: question } = draftOf(incident);
  if (!incident.case) {
    return html`<p class="dim">${t("Units are proposed once the call is answered.", "応答すると車両が選定されます。")}</p>`;
  }
  const [listed, { proposal }] = [rowsOf(incident), order];
  const byHand = t("With units chosen by hand, no peer is asked.", "手動で選んだ場合、応援は要請しません。");
  const [isKnown, lack] = [order.proposal || choices.units, shortage(order)];
  return html`
    <div class="proposal">
      ${order.proposal && html`<${Caveat} location=${order.proposal.location} />`}
      ${listed.map((id) => html`<${UnitRow} key=${id} incident=${incident} order=${order} id=${id} />`)}
      ${proposal && html`<${Borrowed} incident=${incident} proposal=${proposal} />`}
      ${proposal?.divertible.slice(1).map((each) => html`<${Divertible} key=${each.id} incident=${incident} unit=${each} />`)}
      ${question.failure ? html`<p class="notice bad">${question.failure}</p>` : !isKnown && html`<p class="dim">…</p>`}
      ${lack && html`<p class="notice">${lack}</p>`}
      <div class="row">
        ${isKnown && html`<${MoreUnits} incident=${incident} listed=${listed} />`}
        ${proposal && html`<${Basis} proposal=${proposal} />`}
        ${choices.units && html`<small>${byHand}</small>`}
      </div>
    </div>
  `;
}

/** @param {{incident: Opened}} props */
function PriorityMenu({ incident }) {
  const priority = priorityOf(incident);
  /** @param {string} picked */
  function pick(picked) {
    if (waitsForUnit(incident)) return wait(incident, Number(picked));
    draftOf(incident).choices = { ...draftOf(incident).choices, priority: Number(picked) };
    desk.draw();
  }
  const options = priority > PRIORITIES.length ? [...PRIORITIES, [priority, priority]] : PRIORITIES;
  return html`<${Menu} label=${t("Priority", "優先度")} options=${options} value=${priority} pick=${pick} />`;
}

/** @param {{incident: Opened}} props */
function Waits({ incident }) {
  const short = unitCounts(desk.atlas, incident.case.short);
  const unsaved = t("The new type is not saved yet.", "変更した種別は未保存です。");
  return html`
    ${hasUnsavedKind(incident) && html`<p class="notice bad unsaved-kind">${unsaved}</p>`}
    <div class="notice row waits">
      <b class="grows">${t(`Waiting for ${short}`, `車両待ち: ${short}`)}</b>
      <${PriorityMenu} incident=${incident} />
      <${Button} look="small" run=${() => stopWaiting(incident)}>${t("Stop waiting", "待ちを解除")}<//>
    </div>
  `;
}

/**
 * The list of units may run on under this row, so its button counts and names them.
 * @param {{incident: Incident, order: Order}} props
 */
function SendRow({ incident, order }) {
  const [draft, commands] = [draftOf(incident), commandsOf(incident)];
  const enter = enterCommand(incident)?.does;
  const isEnter = enter === "order";
  const isIdle =
    isCutOff(order.proposal) ||
    (isEmpty(order.proposal) && !order.proposal?.peer && (!isEnter || order.action !== "dispatch"));
  const isBehindTyping = enter === "items" || enter === "pick";
  const ours = rowsOf(incident).filter((id) => chosenUnits(incident).includes(id));
  const names = [...ours.map((id) => unitName(desk.atlas, id)), ...(order.proposal?.borrowed ?? []).map(peerUnitName)];
  const short = unitCounts(desk.atlas, order.proposal?.short ?? {});
  const isBusy = draft.sending || isAhead(incident);
  const disabled = !order.proposal || isBusy || isIdle || isBehindTyping || screen.inDoubt;
  return html`
    <div class="row send">
      ${draft.choices.action && html`<${Button} run=${() => dropChoices(incident)}>${t("Back", "戻る")}<//>`}
      ${commands.H && hasCase(incident) && !waitsForUnit(incident) && html`<${PriorityMenu} incident=${incident} />`}
      ${
        enter === "kind"
          ? html`<${Button} shortcut="Enter" run=${commands.H?.run}>${commands.H?.label}<//>`
          : html`<${KeyButton} commands=${commands} shortcut="H" />`
      }
      <${Button} look="danger grows" shortcut=${isEnter && "Enter"} disabled=${disabled} run=${() => send(incident)}>
        ${isBusy ? t("Not sent yet…", "送信中…") : orderLabel(incident, order)}
        <small class="going">${listOf([...names, short && t(`short of ${short}`, `不足: ${short}`)].filter(Boolean))}</small>
      <//>
    </div>
  `;
}

/** @param {{incident: Incident}} props */
export function OrderForm({ incident }) {
  const [order, { notSent, overtaken }] = [orderOf(incident), draftOf(incident)];
  const another = t(
    "Somebody else has just acted on this case. What you had chosen was not sent.",
    "この事案は他の指令員が先に処理しました。こちらで選んでいた内容は送信されていません。",
  );
  const trouble = overtaken ? another : notSent;
  const isWaiting = hasCase(incident) && waitsForUnit(incident);
  return html`
    ${
      trouble &&
      html`
        <section class="not-sent">
          <div class="notice bad row">
            <b class="grows">${trouble}</b>
            ${!order && html`<${Button} look="small" run=${() => dropChoices(incident)}>${t("OK", "確認")}<//>`}
          </div>
        </section>
      `
    }
    ${
      order &&
      html`
        <section class="stack order">
          ${isWaiting && html`<${Waits} incident=${incident} />`}
          ${order.action !== "fill" && html`<${KindChoices} incident=${incident} order=${order} />`}
          ${order.kind.type && html`<${Units} incident=${incident} order=${order} />`}
        </section>
        <div class="sending">
          ${order.proposal && html`<${Alternatives} incident=${incident} proposal=${order.proposal} />`}
          <${SendRow} key=${order.action} incident=${incident} order=${order} />
        </div>
      `
    }
  `;
}
