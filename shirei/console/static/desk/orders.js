// @ts-check
// Choosing an order and sending it.
//
// An order carries the digest of the proposal that is on the screen, and no item. The service
// refuses it if the place, the units, their crews or the cases nearby are no longer those. The
// times to arrive are no part of it, so a vehicle that only moves refuses nothing.

import { path, query } from "../lib/api.js";
import { acting, tell } from "../lib/frame.js";
import { PlaceName, TypeBadge } from "../lib/pieces.js";
import { askWith, causeOf, codeOf, html, postJson } from "../lib/view.js";
import { caseNumber, t } from "../lib/words.js";
import { unsentItems } from "./items.js";
import { confirmDiversion } from "./quicker.js";
import { noteSent, requireOwnIncident, requireSettledScreen, screen } from "./selection.js";
import {
  desk,
  draftOf,
  hasCase,
  inHand,
  inTurn,
  isEnded,
  isPassedOn,
  latest,
  reportOf,
  waitsForUnit,
} from "./state.js";

/** @import {Case, Kind, Nearby, Proposal} from "../lib/types.js" */
/** @import {Choices, Incident, Opened} from "./state.js" */

/**
 * @typedef {object} Order
 * @property {"dispatch" | "upgrade" | "fill"} action
 * @property {Kind} kind
 * @property {string[]} byHand
 * @property {{divert?: true, sooner?: false}} terms What else the proposal is asked for with, and the order sent with.
 * @property {Proposal | null} proposal Null until it is the one for the place that is shown.
 */

const USUAL_PRIORITY = 2;
const EARLY_ENTER_MS = 3000;

/** @type {{id: string, choices: Choices, place: string, timer: number} | null} */
let early = null;

/**
 * The order that an incident's form shows, or null if there is nothing to send.
 * @param {Incident} incident
 * @returns {Order | null}
 */
export function orderOf(incident) {
  const [draft, kase] = [draftOf(incident), incident.case];
  const { choices } = draft;
  const isOut = kase?.state === "dispatched";
  const action = isOut ? (choices.action ?? (waitsForUnit(incident) && !draft.overtaken && "fill")) : "dispatch";
  if (!action || isEnded(incident) || (isPassedOn(incident) && !choices.despiteTransfer)) return null;
  const type = choices.type ?? kase?.type ?? null;
  const subtype = choices.subtype ?? (type === kase?.type ? kase.subtype : "");
  const { answer } = draft.proposal;
  const isOfThisPlace = JSON.stringify(answer?.location) === JSON.stringify(kase?.location);
  return {
    action,
    kind: { type, subtype, scale: choices.scale ?? kase?.scale ?? 1 },
    byHand: choices.units ?? [],
    terms: {
      ...(choices.units?.some((id) => choices.diverts?.[id]) && { divert: true }),
      ...(choices.ownOnly && { sooner: false }),
    },
    proposal: isOfThisPlace && choices.units?.length !== 0 ? answer : null,
  };
}

/**
 * Whether a case that waits for its first unit is shown with a kind that it does not have on the list.
 * @param {Incident} incident
 */
export function hasUnsavedKind(incident) {
  const [kase, order] = [incident.case, orderOf(incident)];
  return Boolean(kase && waitsForUnit(incident) && order?.action === "dispatch" && !isOfKind(kase, order.kind));
}

/** @type {(kase: Case, kind: Kind) => boolean} */
const isOfKind = (kase, { type, subtype, scale }) =>
  kase.type === type && kase.subtype === subtype && kase.scale === scale;

/** @type {(incident: Incident) => string[]} */
export const chosenUnits = (incident) =>
  draftOf(incident).choices.units ?? orderOf(incident)?.proposal?.units.map((each) => each.id) ?? [];

/**
 * The units that a choice by hand begins with. It asks no peer, so ours go in place of those that were to be borrowed.
 * @param {Incident} incident
 */
export const ownUnits = (incident) => [
  ...chosenUnits(incident),
  ...(orderOf(incident)?.proposal?.borrowed ?? []).map((each) => each.instead_of),
];

/** @type {(proposal: Proposal | null) => boolean} Whether it has no unit, of ours or of a peer's. */
export const isEmpty = (proposal) => proposal?.units.length === 0 && !proposal.borrowed.length;

/** @type {(proposal: Proposal | null) => boolean} Whether it is empty because no road leads there. */
export const isCutOff = (proposal) => isEmpty(proposal) && proposal?.basis === "no-road";

/**
 * The open cases near an incident that has no units yet, or near the address that is being typed.
 * @param {Incident} incident
 */
export function nearbyOf(incident) {
  if ((incident.case?.state ?? "open") !== "open") return [];
  const { typed, nearby } = draftOf(incident);
  return ((!typed.address && orderOf(incident)?.proposal) || nearby.answer)?.nearby ?? [];
}

/**
 * Asks the service what it must know for the incident in hand. It is called before each drawing.
 * @param {Incident} incident
 */
export function askAbout(incident) {
  const [draft, order, kase] = [draftOf(incident), orderOf(incident), incident.case];
  const { roster, version, problems } = desk.parts;
  const call = incident.call?.id ?? kase?.call;
  if (call) draft.earlier.ask(path`calls/${call}/earlier`, {}, desk.draw);
  if ((kase?.state ?? "open") === "open") {
    const { address, accuracy, precision, point, radius_m } = reportOf(incident).location;
    const known = { address, accuracy, precision, radius_m, lat: point?.[0], lon: point?.[1] };
    const place = draft.typed.address ? { address: draft.typed.address } : known;
    draft.nearby.ask(
      `screens/nearby?${query({ case: incident.id, ...place })}`,
      { basis: desk.placesKey, lingers: true },
      desk.draw,
    );
  }
  if (!kase || !order?.kind.type) return draft.proposal.forget();
  const { type, subtype, scale } = order.kind;
  const asked = new URLSearchParams(order.action === "fill" ? { fill: "true" } : { type, subtype, scale: `${scale}` });
  for (const id of order.byHand) asked.append("units", id);
  for (const [name, value] of Object.entries(order.terms)) asked.append(name, `${value}`);
  const about = [
    kase.location,
    kase.state,
    kase.units,
    kase.transferred_to,
    order.kind,
    order.action === "fill" && kase.short,
  ];
  const basis = [roster, version, problems, desk.placesKey, kase.aid, desk.parts["ground:changed"]];
  draft.proposal.ask(`${path`cases/${kase.id}/proposal`}?${asked}`, { about, basis }, desk.draw);
}

/**
 * Changes the kind of the order, after which the units are the proposal's again.
 * @param {Incident} incident
 * @param {Choices} choices
 */
export function choose(incident, choices) {
  requireOwnIncident();
  const draft = draftOf(incident);
  if (draft.sending) return;
  const { units, listed, diverts, ...kept } = draft.choices;
  draft.choices = { ...kept, ...(choices.type && { subtype: "" }), ...choices };
  Object.assign(draft, { notSent: "", hasGone: null, overtaken: false });
  desk.draw();
}

/** @type {(incident: Incident, id: string) => void} */
export const toggleSubtype = (incident, id) =>
  choose(incident, { subtype: orderOf(incident)?.kind.subtype === id ? "" : id });

/** @type {(incident: Opened) => void} */
export const beginUpgrade = (incident) =>
  choose(incident, { action: "upgrade", scale: Math.min(9, incident.case.scale + 1) });

/**
 * @param {Incident} incident
 * @param {string} id
 */
export function toggleUnit(incident, id) {
  const [chosen, { listed = [], diverts }] = [ownUnits(incident), draftOf(incident).choices];
  const others = chosen.filter((each) => each !== id);
  const units = chosenUnits(incident).includes(id) ? others : [...others, id];
  choose(incident, { units, diverts, listed: [...new Set([...listed, ...chosen, id])] });
}

/**
 * Drops the choices, and what was said of the last order. What was typed stays.
 * @param {Incident} incident
 */
export function dropChoices(incident) {
  Object.assign(draftOf(incident), { choices: {}, notSent: "", hasGone: null, overtaken: false });
  desk.draw();
}

/**
 * Sends the order that is on the screen. An Enter that comes ahead of the proposal waits for it.
 * @param {Incident} incident
 */
export async function send(incident) {
  requireOwnIncident();
  const [draft, order] = [draftOf(incident), orderOf(incident)];
  if (!order || draft.sending || early) return;
  if (!hasCase(incident)) throw new Error(t("Answer the call first.", "先に電話に応答してください。"));
  if (!order.kind.type) throw new Error(t("Choose the type first.", "先に種別を選んでください。"));
  if (draft.choices.units?.length === 0) throw new Error(t("Choose a unit.", "車両を選んでください。"));
  if (!draft.choices.type) requireSettledScreen();
  if (!order.proposal || draft.queued || unsentItems(incident).includes("address")) {
    const timer = setTimeout(giveUpEarlyEnter, EARLY_ENTER_MS);
    early = { id: incident.id, choices: draft.choices, place: JSON.stringify(incident.case.location), timer };
    return desk.draw();
  }
  const { proposal } = order;
  if (isCutOff(proposal)) {
    throw new Error(
      t(
        "Nothing was sent: no road leads there. Check the place, or choose units by hand.",
        "道路が通じていないため、何も送信していません。場所を確認するか、車両を手動で選んでください。",
      ),
    );
  }
  if (isEmpty(proposal) && !proposal.peer && order.action === "dispatch") return wait(incident);
  await sendShown(incident, order, proposal, false);
}

/**
 * Sends the order that is on the screen, with the peers' sooner units in place of ours.
 * @param {Opened} incident
 */
export async function sendSooner(incident) {
  requireOwnIncident();
  const [draft, order] = [draftOf(incident), orderOf(incident)];
  if (!order?.proposal?.sooner.length || draft.sending) return;
  if (draft.pick || unsentItems(incident).includes("address")) {
    throw new Error(
      t("Nothing was sent: the new place is not saved yet.", "場所の変更が未保存のため、何も送信していません。"),
    );
  }
  giveUpEarlyEnter();
  await sendShown(incident, order, order.proposal, true);
}

/**
 * @param {Opened} incident
 * @param {Order} order
 * @param {Proposal} proposal
 * @param {boolean} isSooner
 */
async function sendShown(incident, order, proposal, isSooner) {
  const digestOf = (/** @type {Proposal | null | undefined} */ it) => (isSooner ? it?.sooner_digest : it?.digest);
  // A chosen unit may have been sent elsewhere since, and nobody has agreed to take it off that case.
  for (const { id, leaves } of proposal.units) {
    if (leaves && leaves !== draftOf(incident).choices.diverts?.[id] && !(await confirmDiversion(id, leaves))) return;
  }
  const served = order.action === "dispatch" ? proposal.nearby.filter((each) => each.state === "dispatched") : [];
  if (served.length && !(await confirmSecondSet(served))) return;
  const hasLeft = desk.selected !== incident.id || screen.inDoubt;
  if (hasLeft || digestOf(orderOf(latest(incident))?.proposal) !== digestOf(proposal)) {
    return markNotSent(incident, t("The order changed while you were asked.", "確認中に指令の内容が変わりました。"));
  }
  const terms = { ...order.terms, ...(isSooner && { sooner: true }), digest: digestOf(proposal) };
  const body = { ...(order.action !== "fill" && order.kind), units: order.byHand, ...terms };
  const borrowed = [...proposal.borrowed, ...(isSooner ? proposal.sooner : [])];
  const units = proposal.units.map((each) => each.id).filter((id) => !borrowed.some((each) => each.instead_of === id));
  const asked = incident.case.aid.map((each) => each.headquarters);
  /** @type {(kase: Case, peer: string) => boolean} */
  const isNewlyAsked = (kase, peer) => !asked.includes(peer) && kase.aid.some((each) => each.headquarters === peer);
  /** @param {Case} kase */
  const hasGone = (kase) =>
    kase.state === "dispatched" &&
    (units.length > 0 || borrowed.some((each) => isNewlyAsked(kase, each.headquarters))) &&
    units.every((id) => kase.units.includes(id) && !kase.released[id]);
  await sendAs(incident, order.action, body, hasGone);
}

/**
 * Puts a case on the waiting list with the kind that is shown, or changes its priority there.
 * @param {Opened} incident
 */
export async function wait(incident, priority = priorityOf(incident)) {
  requireOwnIncident();
  const order = orderOf(incident);
  if (draftOf(incident).sending) return;
  const kind = order?.action === "dispatch" ? order.kind : null;
  const hasGone = (/** @type {Case} */ kase) => kase.priority === priority && (!kind || isOfKind(kase, kind));
  await sendAs(incident, "wait", { ...kind, priority }, hasGone);
}

/** @param {Incident} incident */
export const priorityOf = (incident) => draftOf(incident).choices.priority ?? incident.case?.priority ?? USUAL_PRIORITY;

/** @param {Incident} incident */
export const isAhead = (incident) => early?.id === incident.id;

/**
 * Sends the order of an Enter that came early, now that its proposal has been drawn.
 * It must be for the place that the dispatcher saw or typed, and hold no surprise.
 */
export function followEarlyEnter() {
  if (!early) return;
  const [incident, { choices, place, timer }] = [inHand(), early];
  if (incident?.id !== early.id || !hasCase(incident)) return giveUpEarlyEnter();
  const [draft, order] = [draftOf(incident), orderOf(incident)];
  const hasRefusal = draft.proposal.failure || Object.keys(draft.refused).length || draft.lines.some((e) => e.failure);
  if (!order || draft.choices !== choices || screen.inDoubt || hasRefusal) return giveUpEarlyEnter();
  if (!order.proposal || draft.queued) return;
  const { location, short, nearby, sooner, divertible } = order.proposal;
  const isExpected = [place, draft.placeSaved].includes(JSON.stringify(location)) && !location.unknown_town;
  const isServed = nearby.some((each) => each.state === "dispatched");
  const isPlain = !Object.keys(short).length && !unsentItems(incident).length;
  const hasQuicker = sooner.length + divertible.length > 0;
  if (!isExpected || hasQuicker || !(isPlain || isServed)) return giveUpEarlyEnter();
  clearTimeout(timer);
  early = null;
  acting(() => send(incident))();
}

/** Takes back an Enter that is waiting for its proposal, and says that nothing was sent. */
export function giveUpEarlyEnter() {
  if (!early) return;
  const { id, timer } = early;
  clearTimeout(timer);
  early = null;
  const again = t(
    "Check the place and the units, and press Enter again.",
    "場所と車両を確認し、もう一度 Enter を押してください。",
  );
  markNotSent({ id }, draftOf({ id }).proposal.failure || again);
}

/** @param {Nearby[]} served */
function confirmSecondSet(served) {
  const line = (/** @type {Nearby} */ each) =>
    html`<p><b>${caseNumber(each.number)}</b> <${TypeBadge} atlas=${desk.atlas} of=${each} /> <${PlaceName} of=${each.location} /></p>`;
  const advice = t("If it is the same incident, go back and link it.", "同じ事案であれば、戻って関連付けてください。");
  return askWith(
    t("Units have already gone to a case nearby", "付近の事案にすでに出動しています"),
    html`${served.map(line)}<p class="dim">${advice}</p>`,
    t("Send a second set", "別事案として出動させる"),
    { danger: true },
  );
}

/**
 * @param {Opened} incident
 * @param {string} action
 * @param {object} body
 * @param {(kase: Case) => boolean} hasGone Whether the case shows that it was done, should no reply come.
 */
async function sendAs(incident, action, body, hasGone) {
  const draft = draftOf(incident);
  Object.assign(draft, { sending: true, notSent: "", hasGone: null });
  try {
    noteSent(await inTurn(incident, () => postJson(path`cases/${incident.id}/${action}`, body)));
    draft.choices = {};
  } catch (error) {
    const isUnknown = codeOf(error) === "no-reply";
    if (isUnknown && hasGone(latest(incident).case)) return;
    draft.hasGone = isUnknown ? hasGone : null;
    markNotSent(incident, causeOf(error));
  } finally {
    draft.sending = false;
    draft.proposal.forget();
    desk.draw();
  }
}

/**
 * A message goes with the next key, so the case itself is marked too.
 * @param {Incident} incident
 * @param {string} cause
 */
function markNotSent(incident, cause) {
  const number = latest(incident).case?.number;
  const draft = draftOf(incident);
  const what = draft.hasGone
    ? t("Your order is not confirmed. ", "指令の結果を確認できません。")
    : t("Your order did not go through. ", "指令は完了していません。");
  draft.notSent = what + cause;
  tell(`${caseNumber(number)}: ${draft.notSent}`, "failed");
  desk.draw();
}
