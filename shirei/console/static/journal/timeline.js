// One case from its first ring to its close, with its sound.

import { facts as page, path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting, tell } from "../lib/frame.js";
import { headquartersName, stationName, typeBadge, unitName } from "../lib/names.js";
import { itemName, itemValue, outcomeName } from "../lib/terms.js";
import { clock, day, minutes, secondsText } from "../lib/time.js";
import { audience, caseNumber, listOf, outcome, pageEvent, pageState, source, t } from "../lib/words.js";
import { correct, reopen } from "./correcting.js";
import { DURATIONS, measuresFor, runsTable, STATUSES, timed } from "./times.js";

const EVENTS = {
  decision: t("Routed", "接続先を決定"),
  received: t("Transferred to us", "転送を受信"),
  unrouted: t("Rung without Shirei", "既定の順で呼び出し"),
  ringing: t("Ringing", "呼び出し"),
  answered: t("Answered", "応答"),
  waiting: t("Waiting in the queue", "待ち行列で待機"),
  "turned-away": t("Turned away", "満線で受付できず"),
  ended: t("Call ended", "終話"),
  opened: t("Case opened", "事案登録"),
  dispatched: t("Dispatched", "出動指令"),
  upgraded: t("Upgraded", "増強"),
  updated: t("Updated", "内容変更"),
  corrected: t("Record corrected", "記録を訂正"),
  reopened: t("Reopened", "再開"),
  logged: t("Noted", "経過を記録"),
  linked: t("Linked to", "関連付け"),
  unlinked: t("Unlinked from", "関連付けを解除"),
  "report-linked": t("Another report", "関連通報を追加"),
  "report-unlinked": t("Report unlinked", "関連通報を解除"),
  waits: t("Waiting for a unit", "車両待ち"),
  "stopped-waiting": t("No longer waiting", "車両待ちを解除"),
  filled: t("More units sent", "追加出動"),
  "units-lost": t("Out of service", "運用停止"),
  "units-back": t("Free again", "任務解除"),
  diverted: t("Diverted", "転戦"),
  "road-closed": t("Road closed", "通行止め"),
  "road-opened": t("Road opened", "通行止めを解除"),
  "person-lent": t("Lent to another station", "補勤"),
  "cover-moved": t("Cover move", "移動配置"),
  announced: t("Notice", "業務放送"),
  cancelled: t("Cancelled", "取消"),
  closed: t("Closed", "終了"),
  acknowledged: t("Acknowledged", "確受"),
  repeated: t("Paged again", "再指令"),
  "turned-out": t("Turned out", "出動"),
  revealed: t("Withheld number revealed", "非通知番号を表示"),
  transfer: t("Transfer", "転送"),
  "call-back": t("Call back", "呼び返し"),
  "bring-in": t("Brought into the call", "三者通話に追加"),
  dropped: t("Dropped from the call", "三者通話から切断"),
  reached: t("The caller was reached on another call", "別の通話で通報者と連絡済み"),
  continued: t("Continued its sensor's open case", "センサーの未終了の事案に統合"),
  position: t("Position from the carrier", "位置通知を受信"),
  "position-asked": t("Position asked of the carrier", "通信事業者に位置を照会"),
  "position-failed": t("The carrier gave no position", "位置照会に失敗"),
  dismissed: t("Dismissed", "呼び返さず終了"),
  "aid-asked": t("Aid asked", "応援要請"),
  "aid-answered": t("Aid answered", "応援回答"),
  "aid-replaced": t("Our own unit sent in place of aid", "応援に代えて自本部から出動"),
  "aid-lost": t("Aid no longer going", "応援中止"),
  "aid-unanswered": t("Aid not answered", "応援要請に応答なし"),
  quake: t("Warning received", "警報を受信"),
  "quake-drill": t("Drill", "訓練"),
  "quake-ended": t("Ended by hand", "手動で終了"),
  contact: t("Contact output", "接点出力"),
  erased: t("Personal items erased", "個人情報を消去"),
};

/** The old and new texts of personal items come only to a dispatcher, and only until they are erased. */
function changesOf({ at, details: { changed, values } }, changes, atlas) {
  const line = (item) => {
    const kept = changes.find((each) => each.item === item && Date.parse(each.at) === Date.parse(at));
    const texts = values[item] ?? (kept && [kept.before, kept.after]);
    return h("li", itemName(item), texts && `: ${texts.map((each) => itemValue(atlas, item, each)).join(" → ")}`);
  };
  return changed?.length > 0 && h("ul.changes", changed.map(line));
}

function described(entry, changes, atlas) {
  const { event, details: d } = entry;
  if (event === "page") {
    const what = `${pageEvent(d.event)} → ${audience(d.audience)} ${d.audience === "terminals" ? "" : d.radio || d.endpoint} `;
    return [h("span.dim", what), h("span.badge", { class: d.state }, pageState(d.state)), d.cause && h("small", ` ${d.cause}`)];
  }
  const facts = [
    d.headquarters && headquartersName(atlas, d.headquarters),
    d.station && stationName(atlas, d.station),
    event === "decision" ? source(d.source) : d.source,
    d.unit && unitName(atlas, d.unit),
    event === "diverted" && `→ ${caseNumber(d.to)}`,
    event === "person-lent" && `${d.person} → ${stationName(atlas, d.to)} ${d.day}`,
    event === "cover-moved" && `→ ${stationName(atlas, d.to)}`,
    d.sooner && t("it would be there sooner", "先着見込み"),
    d.road,
    d.contact,
    d.party,
    d.cut_off && t("cut off when Asterisk stopped", "Asterisk の停止で切断"),
    d.call_back && t("call back", "呼び返し"),
    d.radius_m > 0 && t(`within ${Math.round(d.radius_m)} m`, `誤差 ${Math.round(d.radius_m)} m`),
    d.moved && t("it moved the place", "場所を更新"),
    event === "position-failed" && d.cause,
    /^continued|linked$/.test(event) && caseNumber(d.number),
    d.text,
    d.live && t("spoken live", "肉声"),
    d.outcome && outcomeName(atlas, d.outcome),
    d.priority && t(`priority ${d.priority}`, `優先度 ${d.priority}`),
    d.regions && listOf(d.regions),
    d.desk && t(`desk ${d.desk}`, `${d.desk}番台`),
    Array.isArray(d.units) ? listOf(d.units.map((id) => unitName(atlas, id))) : d.units,
    d.result && outcome(d.result),
    d.seconds !== undefined && secondsText(d.seconds),
    d.by && t(`by ${d.by}`, `操作: ${d.by.replace(/^desk (.+)/, "$1番台").replace(/^speaker /, "スピーカー ").replace(/^automatic$/, "自動")}`),
  ];
  const reasons = d.reasons && h("ul.reasons", d.reasons.map((each) => h("li", each)));
  return [h("b", (event === "unit-status" ? STATUSES[d.status] : EVENTS[event]) ?? outcome(event)), " ", facts.filter(Boolean).join(" · "), reasons, changesOf(entry, changes, atlas)];
}

function player(record, sound) {
  const name = sound.event ? `${pageEvent(sound.event)} · ${audience(sound.audience)}` : `${t("The call", "通話")} ${sound.id.slice("call-".length)}`.trim();
  const src = path`/api/records/${record.id}/sounds/${sound.id}`;
  return [h("dt", name), h("dd", h("audio", { controls: true, preload: "metadata", src, "aria-label": name }))];
}

async function callBack(record) {
  tell(t("Lift your phone: the caller is rung once you have.", "受話器を取ると、通報者を呼び出します。"), "waiting");
  await post(path`cases/${record.id}/call-back`, { desk: localStorage.getItem("shirei-desk") || null }, 600);
  tell(t("The caller has answered. The case is on the desk.", "通報者が応答しました。事案は指令台に表示されています。"));
}

export function timeline({ record, entries: journalled, sounds, log, changes }, atlas, reload) {
  // Whoever may read the log gets its lines in place of the bare entries.
  const lines = log.map(({ at, by, text }) => ({ event: "logged", at, details: { text, by } }));
  const entries = [...journalled.filter((each) => each.event !== "logged" || !log.length), ...lines].sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  const began = Date.parse(entries[0].at);
  const entry = (each) =>
    h("li", h("time", clock(each.at)), h("small", `+${minutes((Date.parse(each.at) - began) / 1000)}`), h("div", described(each, changes, atlas)));
  const who = [record.address || record.district, record.caller_name, record.caller_number].filter(Boolean).join("　");
  const hasStatuses = record.runs.some((each) => Object.keys(each.times).length);
  const durations = Object.entries(DURATIONS).filter(([name]) => name in record.seconds);
  const measures = [...Object.entries(measuresFor(hasStatuses)), ...durations].map(([name, label]) => h("span.badge", `${label} `, timed(record, name, atlas)));
  const mayCall = page.pages.includes("desk") && record.number && !record.erased && (record.dialled || record.caller_number);
  const mayAmend = page.pages.includes("desk") && ["closed", "cancelled"].includes(record.state);
  const amend = (label, action) => h("button.small", { onclick: acting(async () => (await action(), reload())) }, label);
  return [
    h("header.row", h("h2", record.number ? caseNumber(record.number) : record.id.startsWith("quake-") ? t("A warning", "地震・津波") : t("A call", "通報")), typeBadge(atlas, record), record.outcome && h("span.badge", outcomeName(atlas, record.outcome), record.linked_to && ` → ${caseNumber(record.linked_to)}`), h("span.dim", day(record.at))),
    h("p", who, record.erased && h("span.dim", t(" (personal items erased)", "（個人情報は消去済み）"))),
    h("div.row", record.number && measures, mayCall && h("button.small", { onclick: acting(() => callBack(record)) }, t("Call back", "呼び返す")), mayAmend && [amend(t("Correct…", "訂正…"), () => correct(record.id, atlas)), !record.erased && amend(t("Reopen…", "再開…"), () => reopen(record))]),
    ...(hasStatuses ? [runsTable(record.runs, atlas)] : []),
    h("dl.facts.sounds", sounds.map((each) => player(record, each))),
    h("ol.timeline", entries.map(entry)),
  ];
}
