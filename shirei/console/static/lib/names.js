// Names from the site's tables. What an edit has removed goes by its id.

import { h } from "./dom.js";
import { caseType, isLandmark, t } from "./words.js";

export const headquartersName = (atlas, id) => atlas.headquarters[id]?.name ?? id;
export const stationName = (atlas, id) => atlas.stations[id]?.name ?? id;
export const unitName = (atlas, id) => atlas.units[id]?.name ?? id;

export const subtypeName = (atlas, { type, subtype }) =>
  atlas.subtypes.find(([kind, id]) => kind === type && id === subtype)?.[2] ?? subtype;

export function kindWords(atlas, of) {
  const scale = of.scale > 1 && t(`scale ${of.scale}`, `第${of.scale}出動`);
  return [caseType(of.type), subtypeName(atlas, of), scale].filter(Boolean);
}

export function typeBadge(atlas, of) {
  if (!of.type) return null;
  return h("span.badge.type", { class: of.type }, kindWords(atlas, of).join(" · "));
}

/** Everybody here knows the prefecture. */
export const shortAddress = (address) => address?.replace(/^(東京都|北海道|京都府|大阪府|.{2,3}県)(?=[^庁立営民警議])/, "");

/** A place's landmark, if it is one, and the rest of its words. */
export function placeParts(location) {
  const coordinates = location.point?.map((degrees) => degrees.toFixed(5)).join(", ");
  const room = /^\d+$/.test(location.room) ? `${location.room}号室` : location.room;
  const address = shortAddress(location.address);
  const isNear = address && ["point", "circle"].includes(location.accuracy) && !address.endsWith("付近");
  const place = isNear ? `${address}付近` : address || coordinates || t("Place unknown", "場所不明");
  const premises = [location.building, location.floor, room].filter(Boolean).join(" ");
  // A landmark that is listed by its address alone leads too. A carrier's building and room follow theirs.
  const leads = isLandmark(location) || (location.building && location.source === "dispatcher" && premises === location.building);
  return leads ? [premises, place] : ["", [place, premises].filter(Boolean).join(" ")];
}

export const placeOf = (location) => placeParts(location).filter(Boolean).join(" ");
