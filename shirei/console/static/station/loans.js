// @ts-check
// Lending one of a station's people to another station for a duty day, and taking that back.

import { path } from "../lib/api.js";
import { acting, tell } from "../lib/frame.js";
import { stationName } from "../lib/names.js";
import { MenuField, TextField } from "../lib/pieces.js";
import { askWith, html, postJson } from "../lib/view.js";
import { t } from "../lib/words.js";

/** @import {Atlas} from "../lib/types.js" */
/** @import {Parts} from "./page.js" */
/** @typedef {{person: string, name: string, day: string, to: string}} Loan */

/**
 * @param {string} station
 * @param {Parts} parts
 * @param {Atlas} atlas
 */
export async function lend(station, { crew, loans, day: today }, atlas) {
  // Somebody who is lent today can be lent for another day too.
  const people = new Map(crew.filter((each) => !each.lent_from).map((each) => [each.id, `${each.name} ${each.shift}`]));
  for (const { person, name } of loans) if (!people.has(person)) people.set(person, name);
  const stations = Object.values(atlas.stations).filter((each) => each.id !== station);
  const content = html`
    <${MenuField} label=${t("Who", "職員")} name="person" options=${[["", ""], ...people]} required />
    <${MenuField} label=${t("To", "応援先")} name="to" options=${[["", ""], ...stations.map((each) => [each.id, each.name])]} required />
    <${TextField} label=${t("Duty day", "勤務日")} name="day" type="date" defaultValue=${today} min=${today} required />
  `;
  const answer = await askWith(t("Lend a person for a day", "応援勤務の登録"), content, t("Lend", "登録する"));
  if (!answer) return;
  const { person, to, day } = answer;
  const loan = await postJson(path`people/${person}/lend`, { to, day });
  if (loan.on_rota) return;
  const [name, there] = [people.get(person)?.trim(), stationName(atlas, to)];
  const words = t(
    `${name} is lent, but their shift is off on ${day}. They count only once ${there} marks them as on duty.`,
    `${name} を登録しましたが、${day} は非番です。${there} で勤務中にするまで編成されません。`,
  );
  tell(words, "waiting");
}

/** @param {{station: string, parts: Parts, atlas: Atlas}} props */
export function Loans({ station, parts, atlas }) {
  if (!parts.loans.length) return null;
  const rows = parts.loans.map(({ person, name, day, to }) => {
    const end = acting(() => postJson(path`people/${person}/lend`, { to: station, day }));
    return html`
      <li key=${`${day} ${person}`} class="row">
        <span class="grows"><b>${name}</b> → ${stationName(atlas, to)} <small>${day === parts.day ? t("today", "本日") : day}</small></span>
        <button class="small" onClick=${end}>${t("Take back", "取り消す")}</button>
      </li>
    `;
  });
  return html`<div class="loans"><h3>${t("Lent out", "他署へ応援")}</h3><ul>${rows}</ul></div>`;
}
