// Choosing the type, checking the proposed units, and sending them.

import { h, select } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { stationName, unitName } from "../lib/names.js";
import { TYPES, caseType, listOf, role, rosterState, t, unitType } from "../lib/words.js";
import { choose, dispatch } from "./actions.js";
import { clearDraft, draftOf, kindOf, state } from "./state.js";

export const SUBTYPE_KEYS = "QWERTYUIOP";

export const subtypesOf = (type) => state.atlas.subtypes.filter(([kind]) => kind === type);

export function chosenUnits(incident) {
  const draft = draftOf(incident);
  return draft.units ?? draft.proposal?.units.map((each) => each.id) ?? [];
}

export function toggleSubtype(incident, id) {
  choose(incident, { subtype: kindOf(incident).subtype === id ? "" : id });
}

function toggleUnit(incident, id) {
  const chosen = chosenUnits(incident);
  draftOf(incident).units = chosen.includes(id) ? chosen.filter((each) => each !== id) : [...chosen, id];
  state.render();
}

function unitRow(incident, id) {
  const { atlas, parts } = state;
  const proposed = draftOf(incident).proposal.units.find((each) => each.id === id);
  const checked = chosenUnits(incident).includes(id);
  const crew = proposed?.crew.map((seat) => (seat.role ? `${seat.name} (${role(seat.role)})` : seat.name));
  const away = proposed?.km === null || !proposed ? "" : ` · ${proposed.km.toFixed(1)} km`;
  return h(
    "label.unit",
    { "data-key": `${id} ${checked}` },
    h("input", { type: "checkbox", checked, onchange: () => toggleUnit(incident, id) }),
    h("b", unitName(atlas, id)),
    h("span.dim", stationName(atlas, atlas.units[id]?.station), away),
    parts.units[id] !== "available" && h("span.badge.bad", rosterState(parts.units[id])),
    crew?.length > 0 && h("small.crew", listOf(crew)),
  );
}

function proposal(incident) {
  const draft = draftOf(incident);
  if (!incident.case) return h("p.dim", t("Units are proposed once the call is answered.", "応答すると車両が選定されます。"));
  if (!draft.proposal) return draft.failure ? h("p.notice.bad", draft.failure) : h("p.dim", "…");
  const listed = [...new Set([...draft.proposal.units.map((each) => each.id), ...chosenUnits(incident)])];
  const short = listOf(Object.entries(draft.proposal.short).map(([kind, n]) => `${unitType(kind)} ${n}`));
  const shortage = draft.units
    ? t(`Short of ${short}. With units chosen by hand, no peer is asked.`, `${short} が不足。手動で選んだ場合、応援は要請しません。`)
    : t(`Short of ${short}: a peer will be asked.`, `${short} が不足のため、応援を要請します。`);
  const spare = Object.keys(state.parts.units).filter((id) => state.parts.units[id] === "available" && !listed.includes(id));
  const more = select(
    {
      "aria-label": t("Add a unit", "車両を追加"),
      "data-key": String(listed),
      onchange: ({ target }) => toggleUnit(incident, target.value),
    },
    [["", t("+ Add a unit", "＋ 車両を追加")], ...spare.map((id) => [id, unitName(state.atlas, id)])],
  );
  const doubt = t("The town was not found, so these may not be the nearest units.", "町名が見つからないため、直近の車両とは限りません。");
  return h("div.proposal", draft.proposal.location.unknown_town && h("p.notice.bad", doubt), listed.map((id) => unitRow(incident, id)), short && h("p.notice", shortage), spare.length > 0 && more);
}

export function orderForm(incident) {
  const [kind, draft] = [kindOf(incident), draftOf(incident)];
  if (!kind) return null;
  const choice = (label, key, pressed, onclick, type) =>
    h("button.choice", { "aria-pressed": String(pressed), onclick, class: type }, key && h("kbd", key), label);
  const types = TYPES.map((type, n) => choice(caseType(type), n + 1, type === kind.type, () => choose(incident, { type }), type));
  const subtypes = subtypesOf(kind.type).map(([type, id, name], n) =>
    choice(name, SUBTYPE_KEYS[n], id === kind.subtype, () => toggleSubtype(incident, id), type),
  );
  // The list may run on under the button, so the button counts it.
  const count = chosenUnits(incident).length;
  const scale = select(
    {
      "aria-label": t("Scale", "規模"),
      "data-key": kind.scale,
      onchange: ({ target }) => choose(incident, { scale: Number(target.value) }),
    },
    [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => [n, t(`Scale ${n}`, `第${n}出動`)]),
    kind.scale,
  );
  return h(
    "section.stack.order",
    { "data-key": `order ${incident.id}` },
    h("div.types", types),
    kind.type && [h("div.row", subtypes, h("span.grows"), scale), proposal(incident)],
    h(
      "div.row.send",
      draft.upgrade && h("button", { onclick: () => (clearDraft(incident), state.render()) }, t("Back", "戻る")),
      h(
        "button.danger.grows",
        { "data-key": "send", disabled: !draft.proposal || draft.sending, onclick: acting(() => dispatch(incident)) },
        draft.upgrade ? t("Send the upgrade", "増強を指令") : t("Dispatch", "出動指令"),
        count > 0 && t(count > 1 ? ` ${count} units` : " 1 unit", `（${count} 隊）`),
        h("kbd", "Enter"),
      ),
    ),
  );
}
