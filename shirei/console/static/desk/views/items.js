// @ts-check
// The fields of a case's items, and its log.

import * as L from "leaflet";
import { distance } from "../../lib/map/marks.js";
import { LogItem } from "../../lib/pieces.js";
import { isHidden, itemName } from "../../lib/terms.js";
import { classes, html } from "../../lib/view.js";
import { t } from "../../lib/words.js";
import { enterCommand, goBack } from "../commands.js";
import {
  chooseAddress,
  chosenPlace,
  enterField,
  leaveField,
  sendLine,
  shownText,
  storedText,
  typeIn,
  unsentItems,
} from "../items.js";
import { addressKeptBy, dropPick, fixOf, pickedPlace, search, takePick, typeAddress } from "../placing.js";
import { desk, draftOf } from "../state.js";
import { Candidates, comboboxOf, FoundName, FoundPrecision } from "./candidates.js";
import { Button, bringIntoSight } from "./controls.js";

/** @import {Item, Opened} from "../state.js" */

const LIST = "address-candidates";

/** @param {{incident: Opened, item: Item, shortcut?: string, placeholder?: string, disabled?: boolean}} props */
function Field({ incident, item, shortcut, placeholder, disabled }) {
  const { saving, refused } = draftOf(incident);
  const isUnsent = unsentItems(incident).includes(item);
  const look = refused[item] ? "refused" : (isUnsent || item in saving) && "unsent";
  /** @param {InputEvent} event */
  function onInput({ target, isComposing }) {
    const { value } = /** @type {HTMLInputElement} */ (target);
    if (item === "address") typeAddress(incident, value, isComposing);
    else typeIn(incident, item, value);
  }
  // Going to another window leaves the cursor in the field, and is no reason to save half a text.
  const onBlur = (/** @type {Event} */ event) => document.activeElement === event.target || leaveField(incident, item);
  return html`
    <label class=${classes("field", item, look)}>
      <span>${itemName(item)} ${shortcut && html`<kbd>${shortcut}</kbd>`} ${item in saving && t("saving…", "保存中…")}</span>
      <input
        type="text" name=${item} autocomplete="off" placeholder=${placeholder} disabled=${disabled}
        value=${shownText(incident, item)} ...${item === "address" && comboboxOf(search, LIST)}
        onFocus=${() => enterField(incident, item)} onInput=${onInput} onBlur=${onBlur}
      />
    </label>
  `;
}

/** @param {{incident: Opened}} props */
function AddressList({ incident }) {
  const from = fixOf(incident.case)
    ? t("Distances are from the caller's fix", "距離は位置通知の地点から")
    : t("Distances are from the case's place", "距離は現在の場所から");
  /** @param {import("../../lib/types.js").Found} found */
  const choose = (found) => chooseAddress(incident, found);
  return html`<div class="under-address"><${Candidates} search=${search} id=${LIST} from=${from} choose=${choose} /></div>`;
}

/**
 * A point that was clicked on the map, with what lies there and how far the case would move.
 * @param {{incident: Opened}} props
 */
function Picked({ incident }) {
  const [{ pick }, from, command] = [draftOf(incident), incident.case.location.point, enterCommand(incident)];
  if (!pick || !command) return null;
  const away = from && distance(L.latLng(from).distanceTo(pick.point));
  const unknown = t("What lies there is not known: ", "付近の住所を取得できません: ") + pick.there.failure;
  return html`
    <div key=${pick.text} class="notice row picked" role="status" ref=${bringIntoSight}>
      <span class="grows">
        <${FoundName} found=${pickedPlace(pick, incident.case)} />
        <small>
          ${away && t(`${away} from the case's place. `, `現在の場所から ${away}。`)}
          ${t("The case has not moved yet. ", "場所はまだ変更されていません。")}
          ${pick.there.failure && unknown}
        </small>
      </span>
      <${Button} look="primary" shortcut="Enter" run=${command.run}>${command.label}<//>
      ${
        addressKeptBy(incident.case, pick.point) &&
        html`<${Button} run=${() => takePick(incident, true)}>${t("Drop the address", "住所を消して地点のみ")}<//>`
      }
      <${Button} shortcut="Esc" run=${() => dropPick(incident)}>${t("Discard", "破棄")}<//>
    </div>
  `;
}

/**
 * The place that was chosen, while it waits to be announced or saved.
 * @param {{incident: Opened}} props
 */
function Chosen({ incident }) {
  const found = unsentItems(incident).includes("address") && chosenPlace(incident);
  if (!found) return null;
  return html`
    <p class="notice chosen">
      ${t("New place: ", "変更後の場所: ")}<${FoundName} found=${found} /> <${FoundPrecision} found=${found} />
    </p>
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
      <${Field} incident=${incident} item="address" shortcut="A" placeholder=${t("Address, kana, landmark or postcode", "住所・かな・目標物・郵便番号")} />
      <${AddressList} incident=${incident} />
      <${Field} incident=${incident} item="landmark" placeholder=${landmark?.name} />
      <${Field} incident=${incident} item="name" disabled=${isHidden(caller)} />
      <${Field} incident=${incident} item="number" disabled=${isHidden(caller)} />
      <${Field} incident=${incident} item="note" shortcut="M" placeholder=${t("Add to the log", "経過に追加")} />
      <${Notices} incident=${incident} />
      <${Chosen} incident=${incident} />
      <${Picked} incident=${incident} />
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
