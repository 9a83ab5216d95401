// @ts-check
// Correcting the record of a case that has ended, and reopening it.

import { get, path } from "../lib/api.js";
import { tell } from "../lib/frame.js";
import { MenuField, TextField } from "../lib/pieces.js";
import { isHidden, itemName, outcomeChoices } from "../lib/terms.js";
import { askWith, causeOf, html, postJson } from "../lib/view.js";
import { caseNumber, caseType, TYPES, t } from "../lib/words.js";

/** @import {Atlas, Case} from "../lib/types.js" */

/**
 * @param {Case} kase
 * @param {Atlas} atlas
 * @param {Record<string, string>} values
 */
function form(kase, atlas, values) {
  /** @type {(name: string, label: string, options: string[][]) => unknown} */
  const menu = (name, label, options) =>
    html`<${MenuField} label=${label} name=${name} options=${options} value=${values[name]} />`;
  /** @param {string} name */
  const field = (name) => html`<${TextField} label=${itemName(name)} name=${name} defaultValue=${values[name]} />`;
  const kinds = TYPES.flatMap((type) => [
    [`${type} `, caseType(type)],
    ...atlas.subtypes
      .filter(([of]) => of === type)
      .map(([, id, name]) => [`${type} ${id}`, `${caseType(type)} · ${name}`]),
  ]);
  // What the case has is always among the choices, even if the tables have lost it.
  const stored = storedValues(kase);
  const allKinds = new Map([[stored.kind, stored.kind.trim() || "–"], .../** @type {[string, string][]} */ (kinds)]);
  return html`
    ${!kase.linked_to && menu("outcome", itemName("outcome"), outcomeChoices(atlas, kase.outcome))}
    ${!kase.erased && [menu("kind", itemName("type"), [...allKinds]), field("address"), field("landmark")]}
    ${!kase.erased && !isHidden(kase.caller) && [field("name"), field("number")]}
    ${!kase.erased && field("note")}
  `;
}

/** @type {(kase: Case) => Record<string, string>} */
const storedValues = (kase) => ({
  outcome: kase.outcome ?? "",
  kind: `${kase.type ?? ""} ${kase.subtype}`,
  address: kase.location.address ?? "",
  landmark: kase.landmark_text,
  name: kase.caller.name,
  number: kase.caller.number ?? "",
  note: "",
});

/**
 * Sends only what was changed. After a refusal it asks again, with all that was typed.
 * @param {string} id
 * @param {Atlas} atlas
 */
export async function correct(id, atlas) {
  /** @type {Case} */
  const kase = await get(path`cases/${id}`);
  const stored = storedValues(kase);
  const heading = t(`Correct ${caseNumber(kase.number)}`, `${caseNumber(kase.number)} の記録を訂正`);
  let [values, refusal] = [stored, ""];
  for (;;) {
    const content = html`${refusal && html`<p class="notice bad">${refusal}</p>`}${form(kase, atlas, values)}`;
    const typed = await askWith(heading, content, t("Correct it", "訂正する"));
    if (!typed) return;
    values = typed;
    const { kind, ...items } = Object.fromEntries(
      Object.entries(typed).filter(([name, text]) => text !== stored[name]),
    );
    const [type, ...subtype] = kind?.split(" ") ?? [];
    try {
      return await postJson(path`cases/${id}/correct`, { ...items, ...(type && { type, subtype: subtype.join(" ") }) });
    } catch (error) {
      refusal = causeOf(error);
    }
  }
}

/** @param {{id: string, number: number}} record */
export async function reopen({ id, number }) {
  const effect = t("It goes back to the desks, with no units.", "車両なしの未指令の事案として、指令台に戻ります。");
  const heading = t(`Reopen ${caseNumber(number)}?`, `${caseNumber(number)} を再開しますか`);
  if (!(await askWith(heading, html`<p>${effect}</p>`, t("Reopen", "再開する")))) return;
  await postJson(path`cases/${id}/reopen`);
  tell(t("The case is on the desk again.", "事案を指令台に戻しました。"));
}
