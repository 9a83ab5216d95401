// @ts-check
// The words for a case's outcomes, its items, the places around it and those who act on it.

import { among, listOf, t } from "./language.js";
import { unitName } from "./names.js";
import { caseType, unitType } from "./words.js";

/** @import {Atlas, Caller} from "./types.js" */

/** @type {Record<string, string>} */
const OUTCOMES = {
  done: t("Done", "対応完了"),
  duplicate: t("Duplicate", "重複通報"),
  "wrong-number": t("Wrong number", "間違い"),
  prank: t("Prank", "いたずら"),
  silent: t("Silent call", "無言"),
  advice: t("Advice only", "相談・案内"),
  "passed-on": t("Passed on", "他機関へ引継"),
};

/**
 * Every outcome's name by its id, with the site's own.
 * @param {Atlas} atlas
 */
const outcomesOf = (atlas) => new Map([...Object.entries(OUTCOMES), ...atlas.outcomes]);

/** @type {(atlas: Atlas, id: string | null) => string} */
export const outcomeName = (atlas, id) => (id ? (outcomesOf(atlas).get(id) ?? id) : t("Not recorded", "未入力"));

/**
 * The outcomes that a menu offers. The one that a case has comes first, even if the tables have lost it.
 * @type {(atlas: Atlas, current: string | null) => [string, string][]}
 */
export const outcomeChoices = (atlas, current) => [
  ...new Map([[current ?? "", outcomeName(atlas, current)], ...outcomesOf(atlas), ["", outcomeName(atlas, null)]]),
];

/** @type {(item: string) => string} */
export const itemName = among({
  address: ["Address", "住所"],
  position: ["Position", "位置"],
  landmark: ["Landmark", "目標"],
  name: ["Caller's name", "通報者名"],
  reading: ["Reading", "読み"],
  number: ["Caller's number", "電話番号"],
  note: ["Note", "備考"],
  type: ["Type", "種別"],
  subtype: ["Subtype", "小種別"],
  scale: ["Scale", "規模"],
  outcome: ["Outcome", "終了区分"],
});

/**
 * Words a value that an item had or has.
 * @param {Atlas} atlas
 * @param {string} item
 * @param {string} value
 * @returns {string}
 */
export function itemValue(atlas, item, value) {
  if (!value) return t("(none)", "（なし）");
  if (item === "type") return caseType(value);
  if (item === "outcome") return outcomeName(atlas, value);
  if (item === "subtype") return atlas.subtypes.find(([, id]) => id === value)?.[2] ?? value;
  return value;
}

/** @type {(kind: string) => string} */
export const placeKind = among({
  address: ["Address", "住所"],
  school: ["School", "学校"],
  hospital: ["Hospital", "病院"],
  shelter: ["Shelter", "避難所"],
  aed: ["AED", "AED"],
  hydrant: ["Hydrant", "水利"],
  "fire-station": ["Fire station", "消防署"],
  police: ["Police", "警察"],
  station: ["Station", "駅"],
  "bus-stop": ["Bus stop", "バス停"],
  crossing: ["Crossing", "交差点"],
  bridge: ["Bridge", "橋"],
  park: ["Park", "公園"],
  locality: ["Locality", "地名"],
  other: ["Landmark", "目標物"],
});

/** @param {Caller} caller */
export const isHidden = (caller) => caller.withheld && !caller.revealed;

const NAMED = "unit:";

/** @type {(atlas: Atlas, need: string) => string} A need is a standard type, a site's own, or one unit. */
export const needName = (atlas, need) =>
  need.startsWith(NAMED) ? unitName(atlas, need.slice(NAMED.length)) : unitType(need);

/** @type {(atlas: Atlas, counts: Record<string, number>) => string} */
export const unitCounts = (atlas, counts) =>
  listOf(Object.entries(counts).map(([need, n]) => needName(atlas, need) + (need.startsWith(NAMED) ? "" : ` ${n}`)));

/** @type {(id: string) => string} */
export const deskName = (id) => t(`Desk ${id}`, `${id}番台`);
