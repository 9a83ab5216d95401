// The keyboard. It goes by a key's place, so it works with a Japanese IME on.

import { acting } from "../lib/frame.js";
import { TYPES } from "../lib/words.js";
import { choose, dispatch, openCase, saveItems } from "./actions.js";
import { bringIn, callBack, canBringIn, canCallBack, isTalking, transfer } from "./calling.js";
import { SUBTYPE_KEYS, subtypesOf, toggleSubtype } from "./order.js";
import { askCarrier, canAskCarrier } from "./place.js";
import { hasUnsentItems, inHand, kindOf, select, state } from "./state.js";

function move(step) {
  const at = state.incidents.findIndex((each) => each.id === state.selected);
  const next = state.incidents[at < 0 ? 0 : at + step];
  if (next) select(next.id);
  document.querySelector(".incident[aria-current]")?.scrollIntoView({ block: "nearest" });
}

function actionOf(code) {
  const incident = inHand();
  const kind = incident && kindOf(incident);
  const key = code.replace(/^(Key|Digit|Numpad)/, "");
  if (key === "ArrowDown" || key === "ArrowUp") return () => move(key === "ArrowUp" ? -1 : 1);
  if (key === "N") return openCase;
  if (key === "A") return () => document.querySelector(".items [name=address]")?.select();
  if (key === "X" && incident && isTalking(incident)) return () => transfer(incident);
  if (key === "B" && incident && canBringIn(incident)) return () => bringIn(incident);
  if (key === "C" && incident && canCallBack(incident)) return () => callBack(incident);
  if (key === "L" && incident && canAskCarrier(incident)) return () => askCarrier(incident);
  if (key === "Enter" && incident && hasUnsentItems(incident)) return () => saveItems(incident);
  if (!kind) return null;
  if (key === "Enter") return () => dispatch(incident);
  if (TYPES[key - 1]) return () => choose(incident, { type: TYPES[key - 1] });
  const subtype = key.length === 1 && subtypesOf(kind.type)[SUBTYPE_KEYS.indexOf(key)];
  return subtype && (() => toggleSubtype(incident, subtype[1]));
}

// After a click, Enter is still the desk's. After Tab, it belongs to the control that was reached.
let tabbed = false;

addEventListener("pointerdown", () => (tabbed = false));
addEventListener("keydown", (event) => {
  const { target, code } = event;
  if (code === "Tab") tabbed = true;
  if (!state.atlas || event.ctrlKey || event.metaKey || event.altKey) return;
  if (document.querySelector("dialog")) return;
  if (target.matches("input[type=text]")) {
    // Enter only leaves the field, so that ending a conversion never dispatches.
    const converting = event.isComposing || event.keyCode === 229;
    if (!converting && /Enter|Escape/.test(code)) target.blur(), (tabbed = false);
    return;
  }
  const itsOwn = /Enter|Arrow/.test(code) && tabbed && target.matches("button, a, select, input");
  const action = !itsOwn && actionOf(code);
  if (!action) return;
  event.preventDefault();
  tabbed = false;
  if (!event.repeat || code.startsWith("Arrow")) acting(action)();
});
