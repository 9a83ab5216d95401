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

export function accuracy(location) {
  if (location.unknown_town) return t("town not found: check it", "町名が見つかりません・要確認");
  const metres = Math.round(location.radius_m);
  const measured = location.radius_m > 0;
  return among({
    address: measured
      ? [`to the address, with the carrier's point to within ${metres} m`, `住所で特定（位置通知の誤差 ${metres} m）`]
      : ["to the address", "住所で特定"],
    point: ["a point, with no stated error", "座標（誤差不明）"],
    circle: [`within ${metres} m`, `誤差 ${metres} m`],
    area: ["area only: ask the caller", "地域のみ・要聴取"],
    none: ["ask the caller", "要聴取"],
  })(location.accuracy);
}

export function callerName(caller) {
  if (caller.withheld && !caller.revealed) return t("Number withheld", "非通知");
  const device = caller.device_id && t(`No number: device id ${caller.device_id}`, `番号なし（端末識別番号 ${caller.device_id}）`);
  const why = caller.payphone ? t("No number: payphone", "番号なし（公衆電話）") : device;
  return [caller.number || why, caller.name].filter(Boolean).join("　") || t("No number", "番号なし");
}

export const caseNumber = (number) => t(`Case ${number}`, `事案 ${number}`);
