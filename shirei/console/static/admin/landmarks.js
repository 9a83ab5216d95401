// @ts-check
// Adding a published list of facilities, as one more table of landmarks.

import { call, path } from "../lib/api.js";
import { MenuField } from "../lib/pieces.js";
import { placeKind } from "../lib/terms.js";
import { askWith, html } from "../lib/view.js";
import { t } from "../lib/words.js";
import { go, SLOW, useListing } from "./state.js";

const KINDS = ["aed", "hydrant", "school", "hospital", "shelter"];

/**
 * A table's name that no table has yet, so that a new list replaces none.
 * @param {string} kind
 * @param {{name: string}[]} tables
 */
function freeName(kind, tables) {
  const taken = new Set(tables.map((each) => each.name));
  let name = `landmarks_${kind}`;
  for (let number = 2; taken.has(name); number += 1) name = `landmarks_${kind}-${number}`;
  return name;
}

export async function addLandmarks() {
  /** @type {File | undefined} */
  let file;
  /** @param {Event} event */
  function onChange({ target }) {
    file = /** @type {HTMLInputElement} */ (target).files?.[0];
  }
  const kinds = [
    ...KINDS.map((kind) => [kind, placeKind(kind)]),
    ["list", t("Others, or several kinds", "その他・混在")],
  ];
  const content = html`
    <${MenuField} label=${t("It lists", "種別")} name="kind" options=${kinds} value=${KINDS[0]} />
    <label class="field">
      <span>${t("CSV or Excel file", "CSV または Excel ファイル")}</span>
      <input type="file" required onChange=${onChange} />
    </label>
  `;
  const answer = await askWith(
    t("Add a list of landmarks", "目標物の一覧を追加"),
    content,
    t("Upload", "アップロード"),
  );
  if (!answer || !file) return;
  const { tables } = await call("GET", "tables");
  await useListing(await call("PUT", path`tables/${freeName(answer.kind, tables)}`, file, SLOW));
  go("review");
}
