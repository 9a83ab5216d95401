// The left column: calls and cases, missed calls, and alarms.

import { h } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { placeOf, typeBadge } from "../lib/names.js";
import { clock, stopwatch } from "../lib/time.js";
import { caseNumber, caseState, t } from "../lib/words.js";
import { acknowledge } from "./actions.js";
import { missedSection } from "./missed.js";
import { hasUnsentItems, isEnded, isPassedOn, select, showMoreWaiting, state } from "./state.js";

export function stageOf(call) {
  if (call.stage === "ringing") return t("Ringing", "着信中");
  if (call.stage === "waiting") return t("Waiting", "待機中");
  if (call.stage === "calling") return t("Calling back", "呼び返し中");
  return call.desk ? t(`On the line, desk ${call.desk}`, `通話中・${call.desk}番台`) : t("On the line", "通話中");
}

export const isUnanswered = ({ call }) => ["ringing", "waiting"].includes(call?.stage);

export function stateBadge(incident) {
  if (isPassedOn(incident)) return h("span.badge", t("Passed on", "転送済み"));
  return h("span.badge", { class: incident.case.state }, caseState(incident.case.state));
}

export function timerOf(incident) {
  const [{ targets }, kase] = [state.atlas, incident.case];
  if (isUnanswered(incident) || !kase) return stopwatch(incident.call.started_at, targets.answer_seconds);
  if (isEnded(incident) || isPassedOn(incident)) return null;
  return stopwatch(kase.opened_at, kase.state === "open" ? targets.dispatch_seconds : Infinity);
}

function incidentItem(incident) {
  const { id, call, case: kase } = incident;
  const trouble = kase?.receipts.some((each) => each.state === "failed");
  return h(
    "button.incident",
    {
      "data-key": id,
      "aria-current": id === state.selected && "true",
      class: isUnanswered(incident) ? "unanswered" : !isPassedOn(incident) && kase?.state,
      onclick: () => select(id),
    },
    h("span.row", h("b.grows", kase ? caseNumber(kase.number) : call.dialled), timerOf(incident)),
    h("span.where", placeOf((kase ?? call).location)),
    h(
      "span.row",
      kase && typeBadge(state.atlas, kase),
      kase && stateBadge(incident),
      call && h("span.badge", { class: call.stage === "talking" && "good" }, stageOf(call)),
      hasUnsentItems(incident) && h("span.badge.bad", t("A change is not sent", "続報が未送信")),
      trouble && h("span.badge.bad", t("A page failed", "放送失敗")),
    ),
  );
}

export function incidentList() {
  const { incidents, parts } = state;
  const waiting = t(`${state.moreWaiting} more callers are waiting`, `ほかに ${state.moreWaiting} 件が応答待ちです`);
  const more = t(`${parts.unlisted} older cases are open too.`, `ほかに古い未終了の事案が ${parts.unlisted} 件あります。`);
  return [
    state.moreWaiting > 0 && h("button.small.warn.more-waiting", { onclick: showMoreWaiting }, waiting),
    incidents.map(incidentItem),
    !incidents.length && h("p.empty", t("No calls or open cases.", "対応中の事案はありません。")),
    parts.unlisted > 0 && h("p.notice", more),
  ];
}

function alarmItem(alarm) {
  return h(
    "li.row",
    { "data-key": alarm.id },
    h("span.grows", h("small", clock(alarm.raised_at)), " ", alarm.text),
    h("button.small", { onclick: acting(() => acknowledge(alarm)) }, t("OK", "確認")),
  );
}

export function attentionList() {
  const { alarms } = state.parts;
  const section = (kind, title, items) =>
    items.length > 0 &&
    h("section.attention", { class: kind, "data-key": kind }, h("h3", `${title} ${items.length}`), h("ul", items));
  return [
    missedSection(),
    section("alarms", t("Alarms", "警報"), alarms.toReversed().map(alarmItem)),
  ];
}
