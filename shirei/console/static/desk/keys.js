// @ts-check
// The keyboard. It goes by a key's place, so it works with a Japanese IME on.

import { acting, tell } from "../lib/frame.js";
import { TYPES, t } from "../lib/words.js";
import { openCase } from "./actions.js";
import { isClosingRoad, toggleClosingRoad } from "./closures.js";
import { commandsOf, enterCommand, goBack } from "./commands.js";
import { discard } from "./items.js";
import { requireNoHeldClick } from "./mapping.js";
import { choose, giveUpEarlyEnter, orderOf, toggleSubtype } from "./orders.js";
import { searchTakesKey } from "./placing.js";
import { JUST_TAKEN_MS, requireOwnIncident, requireSettledScreen, screen, select } from "./selection.js";
import { desk, hasCase, inHand } from "./state.js";
import { takeRadioCall } from "./vehicles.js";

/** @import {Incident, Item} from "./state.js" */

export const SUBTYPE_KEYS = "QWERTYUIOP";
/** @type {Record<string, Item>} */
const FIELD_KEYS = { A: "address", M: "note" };
// Keys that follow each other more closely than this are taken to be one run of typing.
const TYPING_GAP_MS = 600;

/** @param {string | null} type */
export const subtypesOf = (type) => desk.atlas.subtypes.filter(([kind]) => kind === type);

// After a click, Enter is still the desk's. After Tab, it belongs to the control that was reached.
let tabbed = false;
// When the last key of some text came. If its field has gone, the rest of that text is no command.
let typedAt = -Infinity;

/** @param {number} step */
function move(step) {
  const at = desk.incidents.findIndex((each) => each.id === desk.selected);
  const next = desk.incidents[at < 0 ? 0 : at + step];
  if (next) select(next.id);
}

/** @param {Item} item */
function edit(item) {
  requireOwnIncident();
  const field = document.querySelector(`.items [name=${item}]`);
  if (!(field instanceof HTMLInputElement)) {
    // The text that follows is no command, also if a button that was clicked has the focus.
    typedAt = performance.now();
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    throw new Error(t("There is no case to type in yet.", "入力できる事案がまだありません。"));
  }
  field.focus();
  if (item !== "note") field.select();
}

function refuseType() {
  throw new Error(
    t(
      "No type was chosen and nothing will be sent: no order is being made here.",
      "種別は選ばれておらず、何も送信されません。指令を作成中の事案が表示されていません。",
    ),
  );
}

// The offer may have gone just as its key was pressed.
function refuseSooner() {
  throw new Error(
    t(
      "Nothing was sent: no peer's unit is shown as sooner.",
      "先着できる応援隊の表示がないため、何も送信していません。",
    ),
  );
}

/**
 * @param {string} key
 * @param {Incident | undefined} incident
 * @returns {(() => unknown) | undefined}
 */
function actionOf(key, incident) {
  if (key === "ArrowDown" || key === "ArrowUp") return () => move(key === "ArrowUp" ? -1 : 1);
  if (key === "N") return openCase;
  if (key === "Escape" && isClosingRoad()) return toggleClosingRoad;
  if (key === "V") return takeRadioCall;
  if (key === "G" && desk.parts.offered) return () => select(desk.parts.offered);
  if (!incident) return TYPES[Number(key) - 1] ? refuseType : undefined;
  if (key === "Escape") return () => goBack(incident);
  if (key === "Enter") return enterCommand(incident)?.run;
  if (key in FIELD_KEYS) return () => edit(FIELD_KEYS[key]);
  const [command, order] = [commandsOf(incident)[key], orderOf(incident)];
  if (command) {
    return () => {
      requireSettledScreen();
      return command.run();
    };
  }
  if (key === "S" && order) return refuseSooner;
  const type = TYPES[Number(key) - 1];
  if (!order || order.action === "fill") return type ? refuseType : undefined;
  if (type) return () => choose(incident, { type });
  const subtype = key.length === 1 ? subtypesOf(order.kind.type)[SUBTYPE_KEYS.indexOf(key)] : undefined;
  return subtype && (() => toggleSubtype(incident, subtype[1]));
}

/**
 * Enter and Esc only leave a field, so ending a conversion never sends anything.
 * @param {KeyboardEvent} event
 * @param {HTMLInputElement} field
 */
function onKeyInField(event, field) {
  const incident = inHand();
  typedAt = performance.now();
  if (event.isComposing || event.keyCode === 229) return;
  if (event.code === "Escape" && screen.inDoubt) return select(desk.selected); // the typing and the cursor stay
  if (field.name === "address" && incident && hasCase(incident) && searchTakesKey(event, incident)) {
    if (event.key === "Enter") [tabbed, typedAt] = [false, -Infinity];
    return;
  }
  if (!/Enter|Escape/.test(event.code)) return;
  if (event.code === "Escape" && incident && hasCase(incident)) discard(incident, [/** @type {Item} */ (field.name)]);
  [tabbed, typedAt] = [false, -Infinity];
  field.blur();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { target, code } = event;
  // A dialog gives the focus back to a button that was clicked, which no Tab inside it has reached.
  if (code === "Tab" && !document.querySelector("dialog[open]")) tabbed = true;
  if (!desk.atlas.own || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]"))
    return;
  if (target instanceof HTMLInputElement && target.type === "text") return onKeyInField(event, target);
  const isCutShort =
    performance.now() - typedAt < TYPING_GAP_MS || performance.now() - screen.typingCutAt < JUST_TAKEN_MS;
  if (isCutShort && target === document.body) {
    typedAt = performance.now();
    event.preventDefault();
    const words = t(
      "The screen changed while you were typing, so those keys did nothing.",
      "入力中に画面が切り替わったため、続くキー入力は無視しました。",
    );
    return tell(words, "failed");
  }
  const isControl = target instanceof Element && target.matches("button, a, select, input");
  if (/Enter|Arrow/.test(code) && tabbed && isControl) return;
  const key = code.replace(/^(Key|Digit|Numpad)/, "");
  const action = actionOf(key, inHand());
  // A button that was clicked keeps the focus, and must not be pressed again by Enter.
  if (action || key === "Enter") event.preventDefault();
  if (!action || (event.repeat && !code.startsWith("Arrow"))) return;
  tabbed = false;
  acting(() => {
    if (key !== "Enter") giveUpEarlyEnter();
    if (key === "Enter" || key === "S") requireNoHeldClick();
    return action();
  })();
}

export function listenToKeys() {
  addEventListener("keydown", onKey);
  addEventListener("input", ({ target }) => {
    if (target instanceof Element && target.matches(".items input")) typedAt = performance.now();
  });
  addEventListener("pointerdown", () => {
    screen.typingCutAt = -Infinity;
    [tabbed, typedAt] = [false, -Infinity];
  });
}
