// A station's wall display: its orders, the turnout clock, and buttons for gloved hands.

import { facts, path, post, query } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { acting, main, tools } from "../lib/frame.js";
import { follow, partsOfKind } from "../lib/live.js";
import { SiteMap } from "../lib/map.js";
import { stationName, typeBadge, unitName } from "../lib/names.js";
import { isMute, signal } from "../lib/sound.js";
import { clock, day, now } from "../lib/time.js";
import { caseNumber, rosterState, t } from "../lib/words.js";
import { isCurrent, order } from "./order.js";

const MOST_OTHERS = 12;

const station = new URLSearchParams(location.search).get("id") ?? facts.station;
const [orders, roster, map] = [h("div.orders"), h("aside.roster"), new SiteMap()];
const report = (body) => acting(() => post(path`stations/${station}`, body));

function stateButtons(kind, id, current, states) {
  const button = (state) =>
    h(
      "button",
      { class: state, "aria-pressed": String(state === current), onclick: report({ [kind]: { [id]: state } }) },
      rosterState(state),
    );
  return h("div.states", states.map(button));
}

function vehicle(atlas, [id, state]) {
  const buttons = stateButtons("units", id, state, ["available", "dispatched", "out-of-service"]);
  return h("li", { "data-key": id }, h("b", unitName(atlas, id)), buttons);
}

function person({ id, name, state }) {
  const out = state === "dispatched" && h("span.badge.bad", rosterState(state));
  return h("li", { "data-key": id }, h("span", h("b", name), " ", out), stateButtons("crew", id, state, ["on-duty", "off", "absent"]));
}

function preAlert(each) {
  const where = each.district ? t(`A call from ${each.district.name}`, `${each.district.name} から通報受付中`) : t("A call is being taken", "通報受付中");
  return h("section.pre-alert", h("b", t("Pre-alert", "予告")), where);
}

function quiet(parts, atlas) {
  const known = parts.loaded && !parts.problems.includes("store");
  const words = known ? t("No orders", "出動指令はありません") : t("Orders cannot be read", "指令を取得できません");
  return h("section.panel.quiet", h("h1", stationName(atlas, station)), h("time", clock(now())), h("p.dim", day(now())), h("p", words));
}

let sounded;

function render(parts, atlas) {
  const current = parts.orders.filter(isCurrent).sort((a, b) => b.out - a.out || b.number - a.number);
  const given = current.flatMap((each) => [each.updated_at, ...each.turnouts.map((turnout) => turnout.ordered_at)]).filter(Boolean);
  if (sounded && given.some((each) => !sounded.includes(each))) signal("order");
  sounded = given;
  const own = new Set(parts.orders.map((each) => each.number));
  const others = partsOfKind(parts, "other").filter((each) => !own.has(each.number)).sort((a, b) => a.number - b.number);
  const more = others.length - MOST_OTHERS;
  const other = (each) => h("span.other", typeBadge(atlas, each), ` ${caseNumber(each.number)} ${each.district?.name ?? ""}`);
  show(
    orders,
    current.map((each) => order(each, station, parts, atlas)),
    parts.pre_alerts.map(preAlert),
    !current.length && quiet(parts, atlas),
    others.length > 0 && h("p.row", h("span.dim", t("Elsewhere:", "他署の事案:")), others.slice(-MOST_OTHERS).map(other), more > 0 && h("span.dim", t(`and ${more} earlier`, `ほか ${more} 件`))),
  );
  show(
    roster,
    h("section.panel.vehicles", h("h2", t("Vehicles", "車両")), h("ul", Object.entries(parts.units).map((each) => vehicle(atlas, each)))),
    parts.crew.length > 0 && h("section.panel", h("h2", t("Attendance", "勤務")), h("ul", parts.crew.map(person))),
  );
  show(tools, isMute() && h("button.small.warn", t("Turn sound on", "音を有効にする")), h("b", stationName(atlas, station)));
  map.element.hidden = !current[0]?.location.point;
  map.show(atlas, { place: current[0]?.location, going: [station] });
}

function chooser(_, atlas) {
  const link = ({ id, name }) => h("a.button", { href: `/station?${query({ id })}` }, name);
  show(main, h("section.chooser", h("h1", t("Which station?", "署所を選んでください")), Object.values(atlas.stations).map(link)));
}

if (station) {
  main.append(h("div.wall", orders, map.element), roster);
  follow(path`stations/${station}`, render, { watchedWhenHidden: true });
} else {
  follow("health", chooser);
}
