// @ts-check
// The fields of a case's items, and its log.

import { LogItem } from "../../lib/pieces.js";
import { isHidden, itemName } from "../../lib/terms.js";
import { classes, html } from "../../lib/view.js";
import { t } from "../../lib/words.js";
import { enterCommand, goBack } from "../commands.js";
import { enterField, leaveField, sendLine, shownText, storedText, typeIn, unsentItems } from "../items.js";
import { desk, draftOf } from "../state.js";
import { Button } from "./controls.js";

/** @import {Item, Opened} from "../state.js" */

/** @param {{incident: Opened, item: Item, shortcut?: string, placeholder?: string, disabled?: boolean}} props */
function Field({ incident, item, shortcut, placeholder, disabled }) {
  const { saving, refused } = draftOf(incident);
  const isUnsent = unsentItems(incident).includes(item);
  const look = refused[item] ? "refused" : (isUnsent || item in saving) && "unsent";
  /** @param {Event} event */
  const onInput = (event) => typeIn(incident, item, /** @type {HTMLInputElement} */ (event.target).value);
  // Going to another window leaves the cursor in the field, and is no reason to save half a text.
  const onBlur = (/** @type {Event} */ event) => document.activeElement === event.target || leaveField(incident, item);
  return html`
    <label class=${classes("field", item, look)}>
      <span>${itemName(item)} ${shortcut && html`<kbd>${shortcut}</kbd>`} ${item in saving && t("saving…", "保存中…")}</span>
      <input
        type="text" name=${item} autocomplete="off" placeholder=${placeholder} disabled=${disabled}
        value=${shownText(incident, item)}
        onFocus=${() => enterField(incident, item)} onInput=${onInput} onBlur=${onBlur}
      />
    </label>
  `;
}

/** @param {{incident: Opened}} props */
function Notices({ incident }) {
  const { editing, refused, saving } = draftOf(incident);
  const stored = editing ? storedText(incident.case, editing.item) : "";
  const isOvertaken = editing && stored !== editing.stored && !(editing.item in saving);
  const meanwhile = t("has been changed meanwhile, to: ", "は入力中に変更されました: ");
  return html`
    ${isOvertaken && html`<p class="notice changed">${itemName(editing.item)} ${meanwhile}<b>${stored}</b></p>`}
    ${Object.entries(refused).map(
      ([item, cause]) =>
        html`<p class="notice bad">${itemName(item)} ${t("is not saved: ", "は未保存です: ")}${cause}</p>`,
    )}
  `;
}

/**
 * Says which of an open case's lines its order will not speak, because the note has no room or was replaced.
 * @param {{incident: Opened}} props
 */
function Unspoken({ incident }) {
  const { unspoken } = incident.case;
  if (!unspoken.length) return null;
  const words = t("The order will not speak: ", "指令では読み上げません: ");
  return html`<p class="notice left-out">${words}${unspoken.join("。")}</p>`;
}

/** @param {{incident: Opened}} props */
function Log({ incident }) {
  const [draft, { log }] = [draftOf(incident), incident.case];
  if (!log.length && !draft.lines.length) return null;
  /** @param {(typeof draft.lines)[number]} line */
  function unsent(line) {
    if (!line.failure) return html`<li class="unsent"><time>${t("saving…", "保存中…")}</time> ${line.text}</li>`;
    function drop() {
      draft.lines = draft.lines.filter((each) => each !== line);
      desk.draw();
    }
    return html`
      <li class="row bad" title=${line.failure}>
        <b class="grows">${t("Not saved: ", "未保存: ")}${line.text}</b>
        <${Button} look="small" run=${() => sendLine(incident, line)}>${t("Send again", "再送")}<//>
        <${Button} look="small" run=${drop}>${t("Discard", "破棄")}<//>
      </li>
    `;
  }
  return html`
    <ol class="log" aria-label=${t("Log", "経過記録")}>
      ${draft.lines.toReversed().map(unsent)}
      ${log.toReversed().map((line) => html`<${LogItem} line=${line} />`)}
    </ol>
  `;
}

/** @param {{incident: Opened}} props */
export function Items({ incident }) {
  const { caller, landmark } = incident.case;
  const command = enterCommand(incident);
  const dismiss =
    command?.does === "items" || draftOf(incident).lines.some((each) => each.failure)
      ? t("Discard", "破棄")
      : t("No", "放送しない");
  return html`
    <section class="items">
      <${Field} incident=${incident} item="address" shortcut="A" />
      <${Field} incident=${incident} item="landmark" placeholder=${landmark?.name} />
      <${Field} incident=${incident} item="name" disabled=${isHidden(caller)} />
      <${Field} incident=${incident} item="number" disabled=${isHidden(caller)} />
      <${Field} incident=${incident} item="note" shortcut="M" placeholder=${t("Add to the log", "経過に追加")} />
      <${Notices} incident=${incident} />
      ${
        command &&
        ["items", "line"].includes(command.does) &&
        html`
          <div key=${command.does} class="row">
            <${Button} look=${command.does === "items" ? "danger grows" : "grows"} shortcut="Enter" run=${command.run}>
              ${command.label}
            <//>
            <${Button} shortcut="Esc" run=${() => goBack(incident)}>${dismiss}<//>
          </div>
        `
      }
      <${Unspoken} incident=${incident} />
      <${Log} incident=${incident} />
    </section>
  `;
}
