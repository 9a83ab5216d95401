// @ts-check
// What a crew must not miss. It sounds, and covers the screen until it is tapped.

import { kindWords, placeOf } from "../lib/names.js";
import { statusName } from "../lib/statuses.js";
import { clock, now } from "../lib/time.js";
import { html } from "../lib/view.js";
import { caseNumber, t } from "../lib/words.js";
import { Changes } from "../station/order.js";
import { dismiss, refusals } from "./outbox.js";
import { keep, kept } from "./storage.js";

/** @import {Atlas} from "../lib/types.js" */
/** @import {CabOrder, Post, Screen, Seen} from "./types.js" */

/**
 * @typedef {object} News
 * @property {string} key It differs for anything that the crew has to read anew.
 * @property {string} look
 * @property {string} heading
 * @property {import("preact").ComponentChildren} body
 * @property {() => void} acknowledge
 */

// An order's words usually come a moment after the vehicle's status.
const UNREAD_MS = 2000;

/** @param {CabOrder} order */
const changedAt = (order) => `${order.changes.at(-1)?.at} ${order.updated_at} ${order.moves} ${order.scale}`;

/** @param {Post} post */
export const postWords = ({ name, home }) =>
  home ? t(`Return to ${name}`, `${name} へ帰署`) : t(`Stand by at ${name}`, `${name} で待機`);

/**
 * Gives the most pressing thing that the crew has not tapped yet.
 * @param {Screen} screen With the crew's own unsent reports applied.
 * @param {Atlas} atlas
 * @returns {News | undefined}
 */
export function newsOf({ unit, order, cancelled }, atlas) {
  /** @type {Seen | null} */
  const seen = kept("seen");
  if (order) {
    // An order that is cancelled before anybody taps it must still end in a word.
    if (!seen) keep("seen", { case: order.id, number: order.number, orderedAt: "", changedAt: "" });
    const isNew = seen?.case !== order.id || seen.orderedAt !== order.ordered_at;
    if (isNew || seen.changedAt !== changedAt(order)) return aboutOrder(order, seen, isNew, atlas);
  } else if (unit.case && unit.ordered_at) {
    const isNew = ![seen?.orderedAt, kept("unread")].includes(unit.ordered_at);
    if (isNew && now() - Date.parse(unit.ordered_at) > UNREAD_MS) return aboutUnreadOrder(unit.ordered_at);
  } else if (seen && !unit.case) {
    const over = cancelled.includes(seen.case)
      ? t("Cancelled: return", "取消・引き揚げ")
      : t("You are off the case", "事案から外れました");
    const withPatient = t("The case has ended: go on to the hospital", "事案は終了・搬送を続けてください");
    return {
      key: `left ${seen.case}`,
      look: "cancelled",
      heading: unit.status === "transporting" ? withPatient : over,
      body: html`<p class="place">${caseNumber(seen.number)}</p><p>${t("Status now: ", "現在の動態：")}${statusName(unit.status)}</p>`,
      acknowledge: () => keep("seen", null),
    };
  }
  const { post } = unit;
  if (post && kept("post") !== post.id) {
    return {
      key: `post ${post.id}`,
      look: "post",
      heading: post.home ? t("Cover has ended", "移動配置解除") : t("Cover move", "移動配置"),
      body: html`<p class="place">${postWords(post)}</p>`,
      acknowledge: () => keep("post", post.id),
    };
  }
  const [refusal] = refusals();
  return (
    refusal && {
      key: refusal.id,
      look: "refused",
      heading: t("Your report was not applied", "報告は反映されませんでした"),
      body: html`
        <p class="place">${statusName(refusal.status)} ${clock(refusal.at + now() - Date.now())}</p>
        <p>${refusal.cause}</p>
        <p>${t("Status now: ", "現在の動態：")}${statusName(unit.status)}</p>
      `,
      acknowledge: () => dismiss(refusal),
    }
  );
}

/** @type {(order: CabOrder, seen: Seen | null, isNew: boolean, atlas: Atlas) => News} */
function aboutOrder(order, seen, isNew, atlas) {
  const before = seen && seen.case !== order.id && caseNumber(seen.number);
  const heading = before ? t("Diverted", "転戦指令") : t("New order", "出動指令");
  /** @type {Seen} */
  const read = { case: order.id, number: order.number, orderedAt: order.ordered_at, changedAt: changedAt(order) };
  return {
    key: JSON.stringify(read),
    look: isNew ? `${order.type}` : "corrected",
    heading: isNew ? heading : t("The order has changed", "指令内容の変更"),
    body: html`
      <p>${[caseNumber(order.number), ...kindWords(atlas, order)].join("　")}</p>
      <p class="place">${placeOf(order.location)}</p>
      ${before && html`<p>${t(`You are off ${before}.`, `${before} からは外れました。`)}</p>`}
      <${Changes} order=${order} atlas=${atlas} />
    `,
    acknowledge: () => keep("seen", read),
  };
}

/** @type {(orderedAt: string) => News} */
const aboutUnreadOrder = (orderedAt) => ({
  key: `unread ${orderedAt}`,
  look: "corrected",
  heading: t("There is an order", "指令があります"),
  body: html`<p>${t("It cannot be read yet. Ask by radio.", "内容を取得できません。無線で確認してください")}</p>`,
  acknowledge: () => keep("unread", orderedAt),
});

/** @param {{news: News, isLocked: boolean, onTap: () => void}} props */
export const Takeover = ({ news, isLocked, onTap }) => html`
  <button class="takeover ${news.look}" disabled=${isLocked} onClick=${onTap}>
    <strong role="alert">${news.heading}</strong>
    ${news.body}
    <span class="tap">${t("Tap to confirm", "タップして確認")}</span>
  </button>
`;
