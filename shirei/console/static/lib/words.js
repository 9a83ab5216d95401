// The console's words for what the service names.

import { among, t } from "./language.js";

export { listOf, t } from "./language.js";

export const TYPES = ["fire", "ambulance", "rescue", "caution", "police"];

export const caseType = among({
  fire: ["Fire", "火災"],
  ambulance: ["Ambulance", "救急"],
  rescue: ["Rescue", "救助"],
  caution: ["Caution", "警戒"],
  police: ["Police", "警察"],
});

export const caseState = among({
  open: ["Not dispatched", "未指令"],
  dispatched: ["Dispatched", "出動中"],
  cancelled: ["Cancelled", "取消"],
  closed: ["Closed", "終了"],
});

export const unitType = among({
  pump: ["pump", "ポンプ車"],
  ladder: ["ladder", "はしご車"],
  rescue: ["rescue", "救助工作車"],
  ambulance: ["ambulance", "救急車"],
  command: ["command", "指揮車"],
  patrol: ["patrol", "パトカー"],
});

export const rosterState = among({
  available: ["Available", "出動可"],
  dispatched: ["Out", "出動中"],
  "out-of-service": ["Out of service", "運用停止"],
  uncrewed: ["No crew", "人員不足"],
  "on-duty": ["On duty", "勤務中"],
  off: ["Off", "非番"],
  absent: ["Absent", "不在"],
});

export const role = among({
  driver: ["driver", "機関員"],
  paramedic: ["paramedic", "救命士"],
  leader: ["leader", "隊長"],
});

export const ability = among({
  available: ["Can respond", "対応可"],
  unknown: ["Unknown", "不明"],
  unable: ["Cannot respond", "対応不可"],
});

export const pageEvent = among({
  "pre-alert": ["Pre-alert", "予告"],
  order: ["Order", "指令"],
  upgrade: ["Upgrade", "増強"],
  update: ["Update", "続報"],
  repeat: ["Repeat", "再指令"],
  cancel: ["Cancel", "取消"],
  close: ["Close", "終了"],
  routine: ["Notice", "業務放送"],
  earthquake: ["Earthquake", "地震"],
  tsunami: ["Tsunami", "津波"],
  "all-clear": ["All clear", "取消・解除"],
  elsewhere: ["Warning elsewhere", "他地域の警報"],
  drill: ["Drill", "訓練"],
});

export const audience = among({
  speaker: ["Speaker", "スピーカー"],
  "radio-group": ["Radio group", "無線グループ"],
  "radio-all": ["All radios", "無線一斉"],
  "radio-join": ["Radio joins", "無線編入"],
  "radio-leave": ["Radio leaves", "無線解除"],
  terminals: ["Terminals", "端末"],
});

export const pageState = among({
  pending: ["under way", "放送中"],
  played: ["played", "放送済"],
  sent: ["sent", "送信済"],
  failed: ["failed", "失敗"],
  superseded: ["withdrawn", "中止"],
});

export const outcome = among({
  busy: ["busy", "話中"],
  full: ["all lines busy", "全回線使用中"],
  refused: ["refused", "拒否"],
  unreachable: ["unreachable", "不通"],
  unanswered: ["no answer", "応答なし"],
  lost: ["fell silent", "通話途絶"],
  declined: ["declined", "受付せず"],
  answered: ["answered", "応答"],
  ended: ["ended", "終話"],
  unconfirmed: ["unconfirmed", "結果不明"],
});

export const source = among({
  position: ["From the carrier", "位置通知"],
  directory: ["Directory", "加入者台帳"],
  prefix: ["Prefix only", "局番から推定"],
  dispatcher: ["Entered by a dispatcher", "指令員入力"],
  unknown: ["No source", "情報なし"],
});

export const precisionName = among({
  spot: ["Exact spot", "地点"],
  house: ["House", "号・地番"],
  block: ["Block", "街区"],
  town: ["Town's middle", "町の中心"],
  municipality: ["City's middle", "市区町村の中心"],
  none: ["Not on the map", "位置不明"],
});

const EXACT_METRES = 300;
const isMeasured = (location) => location.radius_m > 0;

/** Whether a place's point is good enough to drive to. */
export function isExact(location) {
  if (location.unknown_town || location.accuracy === "area") return false;
  return isMeasured(location) ? location.radius_m <= EXACT_METRES : ["spot", "house", "block"].includes(location.precision);
}

/** Names the middle that stands in for a place's point, if one does. */
export function middleOf(location) {
  if (!location.point || isMeasured(location)) return "";
  return { town: t("the town's middle", "町の中心"), municipality: t("the middle of the city or ward", "市区町村の中心") }[location.precision] ?? "";
}

/** Says in a word or two how rough a place is, for a list. An exact place needs none. */
export function roughness(location) {
  if (location.unknown_town) return t("Check it", "要確認");
  if (isExact(location) || !(location.address || location.point)) return "";
  return isMeasured(location) ? `±${Math.round(location.radius_m)} m` : precisionName(location.precision);
}

export function accuracy(location) {
  if (location.unknown_town && isLandmark(location)) return t("the words may mean another place: check it", "別の場所の可能性があります・要確認");
  if (location.candidates?.length) return t("town not found for sure: check which place it is", "場所が確定していません・要確認");
  if (location.unknown_town) return t("town not found: check it", "町名が見つかりません・要確認");
  const metres = Math.round(location.radius_m);
  if (location.accuracy === "area") return t("area only: ask the caller", "地域のみ・要聴取");
  if (location.accuracy === "none") return t("ask the caller", "要聴取");
  if (location.accuracy === "circle") return t(`within ${metres} m`, `誤差 ${metres} m`);
  if (isMeasured(location)) {
    return t(`to the address, with the carrier's point to within ${metres} m`, `住所で特定（位置通知の誤差 ${metres} m）`);
  }
  if (location.accuracy === "point" && location.source !== "dispatcher") return t("a point, with no stated error", "座標（誤差不明）");
  const spot = isLandmark(location) ? ["at the landmark", "目標物で特定"] : location.accuracy === "point" ? ["a point on the map", "地図上で指定"] : null;
  return among({
    spot: spot ?? ["to the address", "住所で特定"],
    house: ["to the address", "住所で特定"],
    block: ["to the block", "街区まで特定"],
    town: ["placed at the town's middle", "位置は町の中心"],
    municipality: ["placed at the middle of the city or ward", "位置は市区町村の中心"],
    none: ["not placed on the map", "地図上の位置は不明"],
  })(location.precision);
}

/** Whether the place is a landmark at a point of its own, so that its name says where it is. */
export const isLandmark = (location) =>
  Boolean(location.building) && location.source === "dispatcher" && !isMeasured(location) && (location.accuracy === "point" || location.precision === "spot");

export function callerName(caller) {
  if (caller.withheld && !caller.revealed) return t("Number withheld", "非通知");
  const device = caller.device_id && t(`No number: device id ${caller.device_id}`, `番号なし（端末識別番号 ${caller.device_id}）`);
  const why = caller.payphone ? t("No number: payphone", "番号なし（公衆電話）") : device;
  return [caller.number || why, caller.name].filter(Boolean).join("　") || t("No number", "番号なし");
}

export const caseNumber = (number) => t(`Case ${number}`, `事案 ${number}`);
