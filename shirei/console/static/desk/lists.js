// The left column: calls and cases, missed calls, and alarms.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { partsOfKind } from "../lib/live.js";
import { placeOf, typeBadge } from "../lib/names.js";
import { clock, stopwatch } from "../lib/time.js";
import { callerName, caseNumber, caseState, t } from "../lib/words.js";
import { acknowledge, dismiss, reveal } from "./actions.js";
import { callBackMissed, mayHaveNumber, openMissed } from "./calling.js";
import { hasUnsentItems, isEnded, isPassedOn, select, state } from "./state.js";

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
  const more = t(`${parts.unlisted} older cases are open too.`, `ほかに古い未終了の事案が ${parts.unlisted} 件あります。`);
  return [
    incidents.map(incidentItem),
    !incidents.length && h("p.empty", t("No calls or open cases.", "対応中の事案はありません。")),
    parts.unlisted > 0 && h("p.notice", more),
  ];
}

function missedItem(missed) {
  const hidden = missed.caller.withheld && !missed.caller.revealed;
  return h(
    "li",
    { "data-key": missed.id },
    h("div", h("b", callerName(missed.caller))),
    h("div", h("small", `${clock(missed.started_at)} ${missed.dialled}　${placeOf(missed.location)}`)),
    h(
      "div.row",
      mayHaveNumber(missed.caller) && h("button.small.primary", { onclick: acting(() => callBackMissed(missed)) }, t("Call back", "呼び返す")),
      h("button.small", { "data-key": "open", onclick: acting(() => openMissed(missed)) }, t("Open case", "事案にする")),
      hidden && h("button.small", { "data-key": "reveal", onclick: acting(() => reveal(path`missed/${missed.id}`)) }, t("Reveal", "番号を表示")),
      h("button.small", { "data-key": "dismiss", onclick: acting(() => dismiss(missed)) }, t("Dismiss", "外す")),
    ),
  );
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
  const missed = partsOfKind(state.parts, "missed").filter((each) => each.id).sort((a, b) => Date.parse(a.started_at) - Date.parse(b.started_at));
  const section = (kind, title, items) =>
    items.length > 0 &&
    h("section.attention", { class: kind, "data-key": kind }, h("h3", `${title} ${items.length}`), h("ul", items));
  return [
    section("missed", t("Missed calls", "不応答"), missed.map(missedItem)),
    section("alarms", t("Alarms", "警報"), alarms.toReversed().map(alarmItem)),
  ];
}
