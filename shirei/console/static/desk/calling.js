// @ts-check
// Calls that a dispatcher starts: a transfer, a call back, and bringing someone in.

import { path } from "../lib/api.js";
import { tell } from "../lib/frame.js";
import { headquartersName } from "../lib/names.js";
import { TextField } from "../lib/pieces.js";
import { isHidden } from "../lib/terms.js";
import { askWith, html, postJson } from "../lib/view.js";
import { ability, t } from "../lib/words.js";
import { discard, unsentItems } from "./items.js";
import { orderOf } from "./orders.js";
import { ownDesk, requireOwnIncident, selectWhenOpened } from "./selection.js";
import { adopt, desk, draftOf, latest } from "./state.js";

/** @import {Caller} from "../lib/types.js" */
/** @import {Opened} from "./state.js" */

const RINGING_SECONDS = 600;

/**
 * A withheld number is not on the screen, so only the service knows whether there is one.
 * @param {Caller} caller
 */
export const mayHaveNumber = (caller) => Boolean(caller.number) || isHidden(caller);

/** @param {Opened} incident */
export async function transfer(incident) {
  requireOwnIncident();
  const peers = Object.entries(desk.parts.peers).map(
    ([id, able]) => html`
      <button class="peer" name="to" value=${id}>
        ${headquartersName(desk.atlas, id)}<span class="badge ${able}">${ability(able)}</span>
      </button>
    `,
  );
  // Enter here must not pick the first headquarters.
  const onKeyDown = (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && event.preventDefault();
  const content = html`
    <${TextField} label=${t("Reason (optional)", "理由（任意）")} name="reason" onKeyDown=${onKeyDown} />
    ${peers}
  `;
  const order = await askWith(t("Transfer to", "転送先"), content);
  if (order) await transferTo(incident, order.to, order.reason);
}

/**
 * What is chosen or typed on the screen goes with the case, whether or not it has been saved.
 * @param {Opened} incident
 * @param {string} to
 */
export async function transferTo(incident, to, reason = "") {
  const [name, draft] = [headquartersName(desk.atlas, to), draftOf(incident)];
  tell(t(`Ringing ${name}…`, `${name} を呼び出しています…`), "waiting");
  await draft.queue;
  const [kind, { choices }] = [orderOf(latest(incident))?.kind, draft];
  const items = unsentItems(latest(incident)).filter((each) => !draft.refused[each]);
  const typed = Object.fromEntries(items.map((each) => [each, draft.typed[each]]));
  const order = { ...typed, ...(kind?.type && kind), to, reason };
  const passed = await postJson(path`cases/${incident.id}/transfer`, order, RINGING_SECONDS);
  adopt(passed);
  if (passed.state === "open" && draft.choices === choices) draft.choices = {};
  // What was typed while the peer rang has not gone with the case, and stays in its field.
  discard(incident, passed.state === "open" ? items.filter((each) => draft.typed[each] === typed[each]) : []);
  tell(
    t(`${name} has joined the call. Hang up to leave it to them.`, `${name} と三者通話中です。切ると引き継がれます。`),
  );
}

/** @param {string} route */
async function ringBack(route) {
  tell(t("Lift your phone: the caller is rung once you have.", "受話器を取ると、通報者を呼び出します。"), "waiting");
  const reached = await postJson(route, { desk: ownDesk() || null }, RINGING_SECONDS);
  tell(t("The caller has answered.", "通報者が応答しました。"));
  return reached;
}

/** @param {Opened} incident */
export const callBack = (incident) => ringBack(path`cases/${incident.id}/call-back`);

/** @param {{id: string}} missed */
export function callBackMissed(missed) {
  return selectWhenOpened(ringBack(path`missed/${missed.id}/call-back`));
}

/** @param {{id: string}} missed */
export function openMissed(missed) {
  return selectWhenOpened(postJson(path`missed/${missed.id}/open`));
}

/** @param {Opened} incident */
export async function bringIn(incident) {
  requireOwnIncident();
  const { phonebook } = desk.parts;
  const absent = Object.entries(phonebook).filter(([id]) => !incident.call?.parties.includes(id));
  const choices = absent.map(([id, name]) => html`<button class="peer" name="to" value=${id}>${name}</button>`);
  const chosen = await askWith(t("Bring into the call", "三者通話に追加"), choices);
  if (!chosen) return;
  const name = phonebook[chosen.to];
  await postJson(path`cases/${incident.id}/bring-in`, { to: chosen.to }, RINGING_SECONDS);
  tell(t(`${name} has joined the call.`, `${name} が通話に加わりました。`));
}

/** @type {(incident: {id: string}, to: string) => Promise<unknown>} */
export const dropParty = (incident, to) => postJson(path`cases/${incident.id}/drop`, { to });
