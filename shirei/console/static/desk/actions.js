// @ts-check
// Opening, linking, moving and ending a case.

import { path } from "../lib/api.js";
import { tell } from "../lib/frame.js";
import { MenuField, PlaceName } from "../lib/pieces.js";
import { outcomeChoices } from "../lib/terms.js";
import { askWith, html, postJson } from "../lib/view.js";
import { caseNumber, t } from "../lib/words.js";
import { discard } from "./items.js";
import { requireOwnIncident, selectWhenOpened } from "./selection.js";
import { desk, draftOf, inTurn, isPassedOn } from "./state.js";
import { askNewAddress } from "./views/new-case.js";

/** @import {Link, OtherPlace} from "../lib/types.js" */
/** @import {Opened} from "./state.js" */

// It is kept until its case is open, so that a failure costs no typing.
let newAddress = "";

/**
 * @param {{id: string}} incident
 * @param {string} action
 */
function act(incident, action, body = {}) {
  requireOwnIncident();
  return inTurn(incident, () => postJson(path`cases/${incident.id}/${action}`, body));
}

export async function openCase() {
  const answer = await askNewAddress(newAddress);
  newAddress = answer?.typed ?? "";
  if (!answer) return;
  await selectWhenOpened(postJson("cases", { address: answer.address }));
  newAddress = "";
}

/** @type {(incident: Opened, to: Link) => Promise<unknown>} */
export const link = (incident, to) => act(incident, "link", { to: to.id });

/** @type {(report: {id: string}) => Promise<unknown>} */
export const unlink = (report) => act(report, "unlink");

/** @type {(incident: Opened) => Promise<unknown>} */
export const undoEnd = (incident) => act(incident, incident.case.linked_to ? "unlink" : "reopen");

/** @type {(incident: Opened) => Promise<unknown>} */
export const stopWaiting = (incident) => act(incident, "stop-waiting");

/** @type {(incident: Opened, outcome: string) => Promise<unknown>} */
export const correctOutcome = (incident, outcome) => act(incident, "correct", { outcome });

/**
 * Closes a case that has no units. If a colleague has just sent some, the service refuses.
 * @type {(incident: Opened, outcome: string) => Promise<unknown>}
 */
export const closeAs = (incident, outcome) => act(incident, "close", { outcome, state: "open" });

/**
 * @param {Opened} incident
 * @param {"cancel" | "close"} action
 */
export async function end(incident, action) {
  requireOwnIncident();
  const { number, state } = incident.case;
  const name = caseNumber(number);
  const [question, effect, button] = {
    cancel: [
      t(`Cancel ${name}?`, `${name} を取り消しますか`),
      t("Its units are called back.", "出動中の車両に引き揚げを指令します。"),
      t("Cancel the case", "取り消す"),
    ],
    close: [
      t(`Close ${name}?`, `${name} を終了しますか`),
      t("Its units and crews become available again.", "車両と隊員は出動可に戻ります。"),
      t("Close the case", "終了する"),
    ],
  }[action];
  const usual = isPassedOn(incident) ? "passed-on" : action === "close" && state === "dispatched" ? "done" : "";
  const content = html`
    ${state === "dispatched" && html`<p>${effect}</p>`}
    <${MenuField} label=${t("Outcome", "終了区分")} name="outcome" options=${outcomeChoices(desk.atlas, null)} value=${usual} />
  `;
  const answer = await askWith(question, content, button, { danger: action === "cancel" });
  if (answer)
    await inTurn(incident, () =>
      postJson(path`cases/${incident.id}/${action}`, { outcome: answer.outcome || null, state }),
    );
}

/**
 * @param {Opened} incident
 * @param {OtherPlace} other
 */
export async function moveTo(incident, other) {
  if (incident.case.state === "dispatched") {
    const effect = t("The units on the case are told the new place.", "出動中の隊に新しい場所を続報します。");
    const content = html`<p><b><${PlaceName} of=${other.location} /></b></p><p>${effect}</p>`;
    const heading = t("Move the case?", "場所を変更しますか");
    if (!(await askWith(heading, content, t("Move it", "変更する"), { danger: true }))) return;
  }
  const { typed } = draftOf(incident);
  draftOf(incident).pick = null;
  const replaced = typed.address;
  await act(incident, "use-place", { id: other.id });
  if (typed.address === replaced) discard(incident, ["address"]);
}

/**
 * Records that a station has confirmed the order in some other way, as by radio.
 * @param {Opened} incident
 * @param {string} station
 */
export const acknowledgeFor = (incident, station) =>
  postJson(path`stations/${station}/acknowledge`, { case: incident.id, moves: incident.case.moves });

/** @param {string} route */
export async function reveal(route) {
  const warning = html`<p>${t("The journal records who asked.", "表示した人は記録に残ります。")}</p>`;
  const heading = t("Reveal the withheld number?", "非通知の番号を表示しますか");
  if (await askWith(heading, warning, t("Reveal", "表示する"))) await postJson(`${route}/reveal`);
}

const ASKING_SECONDS = 70;

/** @param {Opened} incident */
export async function askCarrier(incident) {
  tell(t("Asking the carrier…", "通信事業者に照会しています…"), "waiting");
  const { result } = await postJson(path`cases/${incident.id}/ask-position`, {}, ASKING_SECONDS);
  if (result === "answered") tell(t("The carrier has answered.", "通信事業者から回答がありました。"));
  else tell(t("The carrier will send the position when it has it.", "位置は分かり次第、通信事業者から届きます。"));
}
