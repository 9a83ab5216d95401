// One case from its first ring to its close, with its sound.

import { facts as page, path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting, tell } from "../lib/frame.js";
import { headquartersName, stationName, typeBadge, unitName } from "../lib/names.js";
import { clock, day, minutes, secondsText } from "../lib/time.js";
import { audience, caseNumber, listOf, outcome, pageEvent, pageState, source, t } from "../lib/words.js";

export const MEASURES = {
  answer: t("Answer", "応答"),
  dispatch: t("Dispatch", "指令"),
  turnout: t("Turnout", "出動"),
};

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
  "aid-unanswered": t("Aid not answered", "応援要請に応答なし"),
  quake: t("Warning received", "警報を受信"),
  "quake-drill": t("Drill", "訓練"),
  "quake-ended": t("Ended by hand", "手動で終了"),
  contact: t("Contact output", "接点出力"),
  erased: t("Personal items erased", "個人情報を消去"),
};

export function timed(record, name, atlas) {
  const seconds = record.seconds[name];
  if (seconds === undefined) return h("span.dim", "–");
  const late = seconds > atlas.targets[`${name}_seconds`];
  return h("span.timed", { class: late && "late" }, late && "▲ ", secondsText(seconds));
}

function described({ event, details: d }, atlas) {
  if (event === "page") {
    const what = `${pageEvent(d.event)} → ${audience(d.audience)} ${d.audience === "terminals" ? "" : d.radio || d.endpoint} `;
    return [h("span.dim", what), h("span.badge", { class: d.state }, pageState(d.state)), d.cause && h("small", ` ${d.cause}`)];
  }
  const facts = [
    d.headquarters && headquartersName(atlas, d.headquarters),
    d.station && stationName(atlas, d.station),
    event === "decision" ? source(d.source) : d.source,
    d.contact,
    d.party,
    d.cut_off && t("cut off when Asterisk stopped", "Asterisk の停止で切断"),
    d.call_back && t("call back", "呼び返し"),
    d.radius_m > 0 && t(`within ${Math.round(d.radius_m)} m`, `誤差 ${Math.round(d.radius_m)} m`),
    d.moved && t("it moved the place", "場所を更新"),
    event === "position-failed" && d.cause,
    event === "continued" && caseNumber(d.number),
    d.regions && listOf(d.regions),
    d.desk && t(`desk ${d.desk}`, `${d.desk}番台`),
    Array.isArray(d.units) ? listOf(d.units.map((id) => unitName(atlas, id))) : d.units,
    d.result && outcome(d.result),
    d.seconds !== undefined && secondsText(d.seconds),
    d.by && t(`by ${d.by}`, `操作: ${d.by.replace(/^desk (.+)/, "$1番台").replace(/^speaker /, "スピーカー ").replace(/^automatic$/, "自動")}`),
  ];
  const reasons = d.reasons && h("ul.reasons", d.reasons.map((each) => h("li", each)));
  return [h("b", EVENTS[event] ?? outcome(event)), " ", facts.filter(Boolean).join(" · "), reasons];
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

export function timeline({ record, entries, sounds }, atlas) {
  const began = Date.parse(entries[0].at);
  const entry = (each) =>
    h("li", h("time", clock(each.at)), h("small", `+${minutes((Date.parse(each.at) - began) / 1000)}`), h("div", described(each, atlas)));
  const who = [record.address || record.district, record.caller_name, record.caller_number].filter(Boolean).join("　");
  const measures = Object.entries(MEASURES).map(([name, label]) => h("span.badge", `${label} `, timed(record, name, atlas)));
  const mayCall = page.pages.includes("desk") && record.number && !record.erased && (record.dialled || record.caller_number);
  return [
    h("header.row", h("h2", record.number ? caseNumber(record.number) : record.id.startsWith("quake-") ? t("A warning", "地震・津波") : t("A call", "通報")), typeBadge(atlas, record), h("span.dim", day(record.at))),
    h("p", who, record.erased && h("span.dim", t(" (personal items erased)", "（個人情報は消去済み）"))),
    h("div.row", record.number && measures, mayCall && h("button.small", { onclick: acting(() => callBack(record)) }, t("Call back", "呼び返す"))),
    h("dl.facts.sounds", sounds.map((each) => player(record, each))),
    h("ol.timeline", entries.map(entry)),
  ];
}
