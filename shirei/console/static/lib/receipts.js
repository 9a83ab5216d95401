// @ts-check
// Following a notice or a test page until every speaker has a receipt.

import { get } from "./api.js";
import { ReceiptBadge } from "./pieces.js";
import { causeOf, classes, html, render } from "./view.js";
import { t } from "./words.js";

/** @import {Receipt} from "./types.js" */

const LOOK_MS = 500;

/** @type {WeakMap<Element, string>} */
const followed = new WeakMap();

/** @param {{title: string, receipts: Receipt[], failure: string}} props */
function Receipts({ title, receipts, failure }) {
  const count = (/** @type {string} */ state) => receipts.filter((each) => each.state === state).length;
  const [heard, sent, waiting, all] = [count("played"), count("sent"), count("pending"), receipts.length];
  const summary = [
    all > 0 && t(`Played at ${heard} of ${all} speakers.`, `${all} 台中 ${heard} 台で放送しました。`),
    sent > 0 && t(`Sent to ${sent} that cannot confirm it.`, `${sent} 台へは送信済みですが、放送の確認はできません。`),
    waiting > 0 && t(`${waiting} not played yet.`, `${waiting} 台は未放送です。`),
    failure && t(`The receipts cannot be read: ${failure}`, `放送結果を取得できません: ${failure}`),
  ];
  const look = failure || heard + sent + waiting < all ? "bad" : all > 0 && heard === all && "good";
  return html`
    <div class=${classes("notice stack receipts", look)} role="status">
      <p><b>${title}</b> ${summary.filter(Boolean).join(" ")}</p>
      <p class="row">${receipts.map((each) => html`<${ReceiptBadge} key=${each.id} receipt=${each} />`)}</p>
    </div>
  `;
}

/**
 * Shows the receipts at a route in an element, until they are final or it shows another's.
 * @param {Element} element
 * @param {string} route
 * @param {string} title
 */
export async function followReceipts(element, route, title) {
  /** @type {Receipt[]} */
  let receipts = [];
  let failure = "";
  const draw = () => render(html`<${Receipts} title=${title} receipts=${receipts} failure=${failure} />`, element);
  followed.set(element, route);
  draw();
  while (element.isConnected) {
    try {
      [{ receipts }, failure] = [await get(route), ""];
    } catch (error) {
      failure = causeOf(error);
    }
    if (followed.get(element) !== route) return;
    draw();
    if (!failure && receipts.every((each) => each.state !== "pending")) return;
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
  }
}
