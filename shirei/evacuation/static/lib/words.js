// A venue's words for what its records name.

import { among } from "./language.js";

export const areaName = among({
  preparation: ["Preparation", "受付"],
  wipers: ["Wipers", "ワイパー"],
  gate: ["Tyre gate", "ゲート"],
  confirmation: ["Confirmation", "確認検査"],
  decontamination: ["Vehicle decon", "車両除染"],
  people: ["People", "住民検査"],
  "people-decontamination": ["People decon", "住民除染"],
  certificate: ["Certificate", "通過証"],
  bus: ["Bus", "バス"],
});

export const outcome = among({
  "at-wipers": ["To the wipers", "ワイパー検査待ち"],
  "at-gate": ["To the gate", "ゲート検査待ち"],
  "suspect-at-gate": ["Wipers dirty; to the gate", "ワイパー超過・ゲート待ち"],
  "to-confirm": ["To confirm", "確認検査待ち"],
  "to-decontaminate": ["To decontaminate", "除染待ち"],
  clean: ["Clean", "基準値以下"],
  decontaminated: ["Decontaminated", "除染済み"],
  stored: ["To storage", "一時保管"],
  waiting: ["Awaits the vehicle", "車両の検査待ち"],
  "not-needed": ["Not needed", "検査不要"],
  "to-check": ["To check", "検査待ち"],
  treatment: ["For treatment", "医療機関へ搬送"],
});

export function lookOf(state) {
  if (["clean", "decontaminated", "not-needed"].includes(state)) return "good";
  return ["stored", "treatment", "to-decontaminate"].includes(state) ? "bad" : "warn";
}

export const itemName = among({
  name: ["Name", "氏名"],
  reading: ["Reading, in kana", "フリガナ"],
  address: ["Address", "住所"],
  phone: ["Phone", "電話番号"],
  avoid_iodine: ["Must avoid stable iodine", "安定ヨウ素剤を服用できない"],
  carries_iodine: ["Carries stable iodine", "安定ヨウ素剤を持っている"],
  same_as: ["Also registered as (id)", "重複登録（正しい方の ID）"],
  plate: ["Plate", "ナンバー"],
  occupants: ["People aboard", "乗員数"],
  contact: ["Driver's contact", "運転者の連絡先"],
  boarded_at: ["Boarding point", "乗車地"],
});

export const entryName = among({
  registered: ["Registered", "登録"],
  arrived: ["Arrived", "到着"],
  departed: ["Departed", "出発"],
  corrected: ["Corrected", "訂正"],
  temperature: ["Temperature", "検温"],
  iodine: ["Took iodine", "ヨウ素剤服用"],
  withdrawn: ["An entry was taken back", "記録の取り消し"],
  rode: ["Linked to a vehicle", "車両と紐付け"],
});

export const venueKind = among({
  indoor: ["indoor shelter", "屋内退避"],
  inspection: ["inspection site", "検査場"],
  waypoint: ["waypoint", "経由所"],
  shelter: ["shelter", "避難所"],
  headquarters: ["headquarters", "本部"],
});
