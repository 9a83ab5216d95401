// @ts-check
// The dialog that asks for a new case's address, with the same candidates as the desk's own field.

import { TextField } from "../../lib/pieces.js";
import { askWith, Embedded, html, render } from "../../lib/view.js";
import { t } from "../../lib/words.js";
import { listTakesKey, Search } from "../search.js";
import { Candidates, comboboxOf } from "./candidates.js";

/** @import {Found} from "../../lib/types.js" */

const LIST = "new-case-candidates";

/**
 * Resolves to what was typed and the address to send, or to null if the dialog is dismissed.
 * @param {string} typed What the field holds at first.
 */
export async function askNewAddress(typed) {
  const [holder, search] = [document.createElement("div"), new Search(draw)];
  let chosen = "";

  /** @param {Found} found */
  function choose(found) {
    chosen = found.text;
    holder.closest("form")?.requestSubmit();
  }

  /** @param {InputEvent} event */
  function onInput({ target, isComposing }) {
    typed = /** @type {HTMLInputElement} */ (target).value;
    search.lookFor(typed, null, isComposing);
    draw();
  }

  /** @param {KeyboardEvent} event */
  function onKeyDown(event) {
    if (listTakesKey(event, search, { open: () => search.lookFor(typed, null), choose })) draw();
  }

  function draw() {
    const view = html`
      <${TextField}
        label=${t("Address or landmark", "住所・目標物")} name="address" required value=${typed}
        onInput=${onInput} onKeyDown=${onKeyDown} ...${comboboxOf(search, LIST)}
      />
      <div class="room"><${Candidates} search=${search} id=${LIST} choose=${choose} /></div>
    `;
    render(view, holder);
  }

  holder.className = "new-case";
  draw();
  const answer = await askWith(t("New case", "新規事案"), html`<${Embedded} element=${holder} />`, t("Open", "登録"));
  search.close();
  return answer && { typed: answer.address, address: chosen || answer.address };
}
