// The dispatch desk.

import { h, select, show } from "../lib/dom.js";
import { acting, main, tools } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { SiteMap } from "../lib/map.js";
import { isMute, signal } from "../lib/sound.js";
import { rosterState, t } from "../lib/words.js";
import { openCase } from "./actions.js";
import { buttons, heading, itemFields, particulars } from "./incident.js";
import "./keys.js";
import { attentionList, incidentList } from "./lists.js";
import { chosenUnits, orderForm } from "./order.js";
import { progress } from "./progress.js";
import { inHand, receive, refreshEarlierCalls, refreshProposal, state } from "./state.js";

const [incidents, attention] = [h("div.incidents"), h("div.attentions")];
const [work, fleet, map] = [h("article.panel.work"), h("section.panel.fleet"), new SiteMap()];
const newCase = h("button.small", { onclick: acting(openCase) }, t("New case", "新規事案"), h("kbd", "N"));

main.append(
  h("aside", h("div.row", h("h2.grows", t("Calls and cases", "通報・事案")), newCase), incidents, attention),
  work,
  h("div.ground", map.element, fleet),
);

function idle() {
  const step = (keys, what) => [h("dt", h("kbd", keys)), h("dd", what)];
  return h(
    "div.idle",
    h("h1", t("Waiting for a call", "通報待機中")),
    h(
      "dl.facts",
      step("1 – 5", t("Choose the type", "種別を選ぶ")),
      step("Q W E …", t("Choose a subtype, if any", "小種別を選ぶ（任意）")),
      step("Enter", t("Dispatch the proposed units", "選定された車両に指令")),
      step("↑ ↓", t("Go to another call or case", "通報・事案を切り替える")),
    ),
  );
}

function stations() {
  const { atlas, parts } = state;
  const unit = ({ id, name }) => {
    const is = parts.units[id];
    const look = { available: "good", dispatched: "bad" }[is];
    return h("span.badge", { class: look }, name, is !== "available" && ` · ${rosterState(is)}`);
  };
  const units = Object.groupBy(Object.values(atlas.units), (each) => each.station);
  const line = ({ id, name }) => units[id] && [h("dt", name), h("dd.row", units[id].map(unit))];
  return h("dl.facts", Object.values(atlas.stations).map(line));
}

function chooseDesk({ target }) {
  localStorage.setItem("shirei-desk", (state.desk = target.value));
  target.blur();
}

let scrolledTo;

state.render = () => {
  const [incident, { atlas, parts }] = [inHand(), state];
  const desks = [["", t("Any desk", "全指令台")], ...atlas.desks.map((id) => [id, t(`Desk ${id}`, `${id}番台`)])];
  show(
    tools,
    parts.closed && h("span.badge.bad", t("Closed by hand", "受付停止中")),
    isMute() && h("button.small.warn", t("Turn sound on", "音を有効にする")),
    select({ "aria-label": t("This desk", "この指令台"), onchange: chooseDesk }, desks, state.desk),
  );
  if (incident) refreshProposal(incident), refreshEarlierCalls(incident);
  show(incidents, incidentList());
  show(attention, attentionList());
  if (scrolledTo !== state.selected) incidents.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  scrolledTo = state.selected;
  show(fleet, stations());
  const sections = [heading, particulars, itemFields, orderForm, progress, buttons];
  show(work, incident ? sections.map((section) => section(incident)) : idle());
  // The footer may take two rows, and the dispatch button sticks just above it.
  work.style.setProperty("--footer", `${work.querySelector("footer")?.offsetHeight ?? 0}px`);
  const units = incident ? [...(incident.case?.units ?? []), ...chosenUnits(incident)] : [];
  const going = units.map((id) => atlas.units[id]?.station);
  const others = (incident?.case?.other_places ?? []).map((each) => each.location).filter((each) => each.point);
  map.show(atlas, incident ? { place: (incident.case ?? incident.call).location, others, going } : {});
};

let sounded;

follow(
  "desk",
  (parts, atlas) => {
    const raised = parts.alarms.map((each) => each.id + each.raised_at);
    if (sounded && raised.some((each) => !sounded.includes(each))) signal("alarm");
    sounded = raised;
    receive(parts, atlas);
    state.render();
  },
  { watchedWhenHidden: true, isUrgent: (key, part, parts) => key.startsWith("case:") && `call:${part.call}` in parts },
);
