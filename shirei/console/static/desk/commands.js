// @ts-check
// What each key does to an incident just now. The buttons and the keyboard both ask here, so a key
// always does what the button that bears it says.

import { t } from "../lib/words.js";
import { askCarrier, closeAs, link, undoEnd } from "./actions.js";
import { bringIn, callBack, mayHaveNumber, transfer } from "./calling.js";
import { announceLines, discard, sendItems, sendLine, unsentItems, unspokenText } from "./items.js";
import {
  choose,
  chosenUnits,
  dropChoices,
  hasUnsavedKind,
  isCutOff,
  isEmpty,
  nearbyOf,
  orderOf,
  send,
  sendSooner,
  wait,
} from "./orders.js";
import { dropPick, takePick } from "./placing.js";
import { chooseByStraightLine, divert } from "./quicker.js";
import { screen, select } from "./selection.js";
import { desk, draftOf, hasCase, isEnded, isOnTheLine, isPassedOn, waitsForUnit } from "./state.js";

/** @import {Order} from "./orders.js" */
/** @import {Incident} from "./state.js" */
/** @typedef {{label: string, run: () => unknown}} Command */

/**
 * What Enter does. A pick or typing that waits comes first, so that no order goes ahead of its correction.
 * @param {Incident} incident
 * @returns {(Command & {does: "pick" | "items" | "line" | "kind" | "order"}) | null}
 */
export function enterCommand(incident) {
  const [draft, order] = [draftOf(incident), orderOf(incident)];
  if (hasCase(incident)) {
    if (draft.pick)
      return { does: "pick", label: t("Use this point", "この地点にする"), run: () => takePick(incident) };
    const isOpen = incident.case.state === "open";
    // Leaving its field will save an item of an open case, or a note. A refused number is no bar.
    const waits = unsentItems(incident).filter(
      (item) =>
        !(item === draft.editing?.item && (isOpen || item === "note")) &&
        !(order && draft.refused[item] && item !== "address"),
    );
    if (waits.length) return { does: "items", label: itemsLabel(incident), run: () => sendItems(incident) };
    const hasChosenAnOrder = order && (draft.choices.action || draft.choices.units);
    const failed = failedLines(incident);
    if (failed.length && !hasChosenAnOrder && !draft.editing) {
      const label = t("Not saved yet: send the note again", "未保存です：備考を再送");
      return { does: "line", label, run: () => failed.map((line) => sendLine(incident, line)) };
    }
    if (draft.unspoken.length && !hasChosenAnOrder && !draft.editing) {
      const label = t("Announce it too: ", "続報として放送: ") + unspokenText(incident);
      return { does: "line", label, run: () => announceLines(incident) };
    }
  }
  if (!order) return null;
  // Asking the peers once more for a case that waits takes a click, not a second Enter.
  if (waitsForUnit(incident) && order.action !== "upgrade" && isEmpty(order.proposal)) {
    const { H: saveKind } = commandsOf(incident);
    return saveKind ? { ...saveKind, does: "kind" } : null;
  }
  return { does: "order", label: orderLabel(incident, order), run: () => send(incident) };
}

/**
 * The lines that a dispatched case's log has not taken. None holds up a first order.
 * @param {Incident} incident
 */
const failedLines = (incident) =>
  incident.case?.state === "dispatched" ? draftOf(incident).lines.filter((each) => each.failure) : [];

/** @param {Incident} incident */
function itemsLabel(incident) {
  if (isEnded(incident)) return t("Not saved yet: correct the record", "未保存です：記録を訂正");
  if (incident.case?.state === "open") return t("Not saved yet: save the change", "未保存です：変更を保存");
  return t("Not sent yet: announce the change", "未送信です：続報を指令");
}

/**
 * The words on the button that sends an order.
 * @param {Incident} incident
 * @param {Order} order
 */
export function orderLabel(incident, { action, proposal }) {
  const count = chosenUnits(incident).length;
  if (isCutOff(proposal)) return t("No unit is chosen", "車両が未選択です");
  if (proposal?.borrowed.length && !count) return t("Ask a peer for units", "応援を要請");
  if (proposal && !count && proposal.peer) return t("Ask a peer for units", "応援を要請");
  if (proposal && !count && action === "dispatch") return t("Wait for a unit", "車両待ちにする");
  const verb = {
    dispatch: t("Dispatch", "出動指令"),
    upgrade: t("Send the upgrade", "増強を指令"),
    fill: t("Send", "追加出動を指令"),
  }[action];
  return count ? verb + t(count > 1 ? ` ${count} units` : " 1 unit", `（${count} 隊）`) : verb;
}

/**
 * What Esc does outside a field: the latest thing that was begun is dropped.
 * @param {Incident} incident
 */
export function goBack(incident) {
  const [draft, unsent] = [draftOf(incident), unsentItems(incident)];
  if (screen.inDoubt) return select(incident.id);
  if (draft.pick) return dropPick(incident);
  if (hasCase(incident) && unsent.length) return discard(incident, unsent);
  const failed = failedLines(incident);
  if (failed.length) draft.lines = draft.lines.filter((each) => !failed.includes(each));
  else if (draft.unspoken.length) draft.unspoken = [];
  else return dropChoices(incident);
  desk.draw();
}

/**
 * The letters and function keys that do something to an incident, each with its button's words.
 * @param {Incident} incident
 * @returns {Partial<Record<string, Command>>}
 */
export function commandsOf(incident) {
  if (!hasCase(incident)) return {};
  const [kase, order, [nearest]] = [incident.case, orderOf(incident), nearbyOf(incident)];
  const [isTalking, isWorking] = [isOnTheLine(incident), !isEnded(incident)];
  const isUndecided = kase.state === "open" && !isPassedOn(incident) && !waitsForUnit(incident) && !kase.links.length;
  const isShort = order?.action === "dispatch" && Object.keys(order.proposal?.short ?? {}).length > 0;
  const proposal = order?.proposal;
  /** @type {[string, unknown, string, () => unknown][]} */
  const rows = [
    ["S", proposal?.sooner.length, t("Send theirs", "応援隊で指令"), () => sendSooner(incident)],
    ["K", proposal?.borrowed.length, t("Ours instead", "自本部の隊にする"), () => choose(incident, { ownOnly: true })],
    [
      "D",
      proposal?.divertible.length,
      t("Divert…", "転戦…"),
      () => proposal && divert(incident, proposal.divertible[0]),
    ],
    [
      "F",
      proposal?.by_straight_line.length,
      t("Choose these", "これを選ぶ"),
      () => proposal && chooseByStraightLine(incident, proposal),
    ],
    ["X", isTalking, t("Transfer", "転送"), () => transfer(incident)],
    ["B", isTalking && Object.keys(desk.parts.phonebook).length, t("Bring in", "三者通話"), () => bringIn(incident)],
    ["C", !incident.call && mayHaveNumber(kase.caller), t("Call back", "呼び返す"), () => callBack(incident)],
    [
      "L",
      desk.parts.can_ask && isWorking && (kase.call || kase.caller.number),
      t("Ask position", "位置照会"),
      () => askCarrier(incident),
    ],
    ["J", nearest, t("Link", "関連付ける"), () => link(incident, nearest)],
    waitsForUnit(incident)
      ? ["H", hasUnsavedKind(incident), t("Save the type", "種別を保存"), () => wait(incident)]
      : ["H", isShort, t("Wait", "車両待ち"), () => wait(incident)],
    ["F8", isUndecided, t("Wrong number", "間違い"), () => closeAs(incident, "wrong-number")],
    ["F9", isUndecided, t("Prank", "いたずら"), () => closeAs(incident, "prank")],
    [
      "Z",
      !isWorking && !kase.erased,
      kase.linked_to ? t("Undo the link", "関連付けを解除") : t("Reopen", "再開"),
      () => undoEnd(incident),
    ],
  ];
  return Object.fromEntries(rows.filter(([, applies]) => applies).map(([key, , label, run]) => [key, { label, run }]));
}
