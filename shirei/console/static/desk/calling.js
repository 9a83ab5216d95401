// @ts-check
// Calls that a dispatcher starts: a transfer, a call back, and bringing someone in.

import { path, post } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { acting, ask, tell } from "../lib/frame.js";
import { headquartersName } from "../lib/names.js";
import { ability, t } from "../lib/words.js";
import { adopt, clearDraft, current, draftOf, kindOf, select, state } from "./state.js";

/** @typedef {{id: string, call?: any, case?: any}} Incident */

/** @type {{parts: any, atlas: any}} The desk's state, which is filled before anything is drawn. */
export const known = state;

/** @type {(route: string, body: object, seconds: any) => Promise<any>} */
export const postAndWait = post;

const RINGING_SECONDS = 600;

/** @param {Incident} incident */
export const isTalking = (incident) => Boolean(incident.case) && incident.call?.stage === "talking";

/**
 * A withheld number is not on the screen, so only the service knows whether there is one.
 * @param {any} caller
 */
export const mayHaveNumber = (caller) => Boolean(caller.number) || (caller.withheld && !caller.revealed);

/** @param {Incident} incident */
export const canCallBack = (incident) =>
  Boolean(incident.case) && !incident.call && !incident.case.erased && mayHaveNumber(incident.case.caller);

/** @param {Incident} incident */
export const canBringIn = (incident) => isTalking(incident) && Object.keys(known.parts.phonebook).length > 0;

/** @param {Incident} incident */
export async function transfer(incident) {
  const { atlas, parts } = known;
  const peers = Object.entries(parts.peers).map(([id, able]) =>
    h(
      "button.peer",
      { name: "to", value: id },
      headquartersName(atlas, id),
      h("span.badge", { class: able }, ability(able)),
    ),
  );
  // Enter here must not pick the first headquarters.
  const onkeydown = (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && event.preventDefault();
  const reason = h("input", { name: "reason", maxlength: 200, autocomplete: "off", onkeydown });
  const order = await ask(t("Transfer to", "転送先"), [field(t("Reason (optional)", "理由（任意）"), reason), peers]);
  if (order) await transferTo(incident, order.to, order.reason);
}

/**
 * What is chosen or typed on the screen goes with the case, whether or not it has been saved.
 * @param {Incident} incident
 * @param {string} to
 */
export async function transferTo(incident, to, reason = "") {
  const name = headquartersName(known.atlas, to);
  tell(t(`Ringing ${name}…`, `${name} を呼び出しています…`), "waiting");
  await draftOf(incident).saving;
  const [draft, kind] = [draftOf(incident), kindOf(current(incident))];
  const order = { ...draft.items, ...(kind?.type ? kind : {}), to, reason };
  const passed = await postAndWait(path`cases/${incident.id}/transfer`, order, RINGING_SECONDS);
  // What was typed while the peer rang has not gone with the case, and stays in its field.
  const untouched = Object.entries(draft.items).every(([item, text]) => order[item] === text);
  if (passed.state === "open" && untouched) clearDraft(incident);
  adopt(passed);
  tell(
    t(`${name} has joined the call. Hang up to leave it to them.`, `${name} と三者通話中です。切ると引き継がれます。`),
  );
}

/** @param {string} route */
async function ringBack(route) {
  tell(t("Lift your phone: the caller is rung once you have.", "受話器を取ると、通報者を呼び出します。"), "waiting");
  const desk = known.atlas.desks.includes(state.desk) ? state.desk : null;
  const reached = await postAndWait(route, { desk }, RINGING_SECONDS);
  tell(t("The caller has answered.", "通報者が応答しました。"));
  return reached;
}

/** @param {Incident} incident */
export const callBack = (incident) => ringBack(path`cases/${incident.id}/call-back`);

/** @param {{id: string}} missed */
export async function callBackMissed(missed) {
  select((await ringBack(path`missed/${missed.id}/call-back`)).id);
}

/** @param {{id: string}} missed */
export async function openMissed(missed) {
  const opened = await post(path`missed/${missed.id}/open`, {});
  adopt(opened);
  select(opened.id);
}

/** @param {Incident} incident */
export async function bringIn(incident) {
  const { phonebook } = known.parts;
  const absent = Object.entries(phonebook).filter(([id]) => !incident.call.parties.includes(id));
  const choices = absent.map(([id, name]) => h("button.peer", { name: "to", value: id }, name));
  const chosen = await ask(t("Bring into the call", "三者通話に追加"), choices);
  if (!chosen) return;
  const name = phonebook[chosen.to];
  await postAndWait(path`cases/${incident.id}/bring-in`, { to: chosen.to }, RINGING_SECONDS);
  tell(t(`${name} has joined the call.`, `${name} が通話に加わりました。`));
}

/**
 * Those who are on the call beside the caller, or are being rung, each with a way to drop them.
 * @param {Incident} incident
 */
export function parties(incident) {
  const { phonebook } = known.parts;
  /** @type {string[]} */
  const joined = incident.call?.parties ?? [];
  return [...new Set([...joined, ...(incident.call?.ringing ?? [])])].map((to) =>
    h(
      "p.row.party",
      { "data-key": `party ${incident.id} ${to}` },
      joined.includes(to) ? h("span.badge.good", t("On the call", "通話中")) : h("span.badge", t("Ringing", "呼出中")),
      h("b.grows", phonebook[to] ?? to),
      h("button.small", { onclick: acting(() => post(path`cases/${incident.id}/drop`, { to })) }, t("Drop", "切断")),
    ),
  );
}
