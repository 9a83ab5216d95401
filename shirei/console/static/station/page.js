// @ts-check
// A station's wall display: its orders, the turnout clock, and its buttons.

import { facts, path, query } from "../lib/api.js";
import { main, tools } from "../lib/frame.js";
import { follow, partsOfKind } from "../lib/live.js";
import { SiteMap } from "../lib/map.js";
import { stationName, unitName } from "../lib/names.js";
import { Badge, SoundButton, TypeBadge } from "../lib/pieces.js";
import { signal } from "../lib/sound.js";
import { clock, day, now } from "../lib/time.js";
import { Embedded, html, render } from "../lib/view.js";
import { caseNumber, listOf, t } from "../lib/words.js";
import { Order } from "./order.js";
import { Roster } from "./roster.js";
import { Facilities, surroundingsOf } from "./surroundings.js";

/** @import {Atlas, Kind, Named, UnitStatus} from "../lib/types.js" */
/** @import {Loan} from "./loans.js" */
/** @import {Person, StationOrder} from "./order.js" */

/**
 * @typedef {Kind & {number: number, district: Named | null, waiting: boolean, diverted: string[]}} PublicCase
 *   What any station may know of a case.
 *
 * @typedef {object} Parts
 * @property {StationOrder[]} orders
 * @property {PublicCase[]} pre_alerts
 * @property {Record<string, string>} units
 * @property {Record<string, UnitStatus>} statuses
 * @property {Person[]} crew
 * @property {string | null} day The duty day.
 * @property {string[]} shifts Those that work it.
 * @property {Loan[]} loans
 * @property {string[]} problems
 * @property {boolean} loaded
 * @property {number} version
 */

const MOST_OTHERS = 12;

/** @type {string} */
const station = new URLSearchParams(location.search).get("id") ?? facts.station;
const map = new SiteMap();

/** @param {PublicCase} kase */
function preAlert({ number, district }) {
  const where = district
    ? t(`A call from ${district.name}`, `${district.name} から通報受付中`)
    : t("A call is being taken", "通報受付中");
  return html`<section key=${number} class="pre-alert"><b>${t("Pre-alert", "予告")}</b>${where}</section>`;
}

/**
 * An order leaves the wall with its last unit. This says why, for as long as its case waits for another.
 * @param {{parts: Parts, shown: StationOrder[], atlas: Atlas}} props
 */
function Diversions({ parts, shown, atlas }) {
  return partsOfKind(parts, "other").map((/** @type {PublicCase} */ { number, waiting, diverted }) => {
    const ours = listOf(diverted.filter((id) => id in parts.units).map((id) => unitName(atlas, id)));
    if (!ours || !waiting || shown.some((each) => each.number === number)) return null;
    const words = t(
      `${ours} was diverted from ${caseNumber(number)}, which waits for another unit.`,
      `${ours} は転戦しました。${caseNumber(number)} は車両待ちです。`,
    );
    return html`<p key=${number} class="notice diverted">${words}</p>`;
  });
}

/** @param {{parts: Parts, atlas: Atlas}} props */
function Quiet({ parts, atlas }) {
  const isKnown = parts.loaded && !parts.problems.includes("store");
  return html`
    <section class="panel quiet">
      <h1>${stationName(atlas, station)}</h1>
      <time>${clock(now())}</time>
      <p class="dim">${day(now())}</p>
      <p>${isKnown ? t("No orders", "出動指令はありません") : t("Orders cannot be read", "指令を取得できません")}</p>
    </section>
  `;
}

/**
 * Gives the cases that the station is not on, the oldest first.
 * @param {Parts} parts
 * @returns {PublicCase[]}
 */
function casesElsewhere(parts) {
  const own = new Set(parts.orders.map((each) => each.number));
  return partsOfKind(parts, "other")
    .filter((each) => !own.has(each.number))
    .sort((a, b) => a.number - b.number);
}

/**
 * Marks the cases elsewhere by district, which is all that the station knows of where they are.
 * @param {Parts} parts
 * @param {Atlas} atlas
 */
function byDistrict(parts, atlas) {
  const latest = casesElsewhere(parts).slice(-MOST_OTHERS);
  /** @param {string} district */
  const numbersIn = (district) => latest.filter((each) => each.district?.name === district).map((each) => each.number);
  return [...new Set(latest.flatMap((each) => each.district?.name ?? []))].map((district) => ({
    name: `${caseNumber(numbersIn(district).join(", "))} (${district})`,
    point: atlas.districts[district],
    precision: "municipality",
  }));
}

/** @param {{parts: Parts, atlas: Atlas}} props */
function Elsewhere({ parts, atlas }) {
  const others = casesElsewhere(parts);
  if (!others.length) return null;
  const more = others.length - MOST_OTHERS;
  const latest = others.slice(-MOST_OTHERS);
  /** @param {PublicCase} each */
  const other = (each) => html`
    <span class="other">
      <${TypeBadge} atlas=${atlas} of=${each} /> ${caseNumber(each.number)} ${each.district?.name}
      ${each.waiting && html` <${Badge} look="warn">${t("Waiting for a unit", "車両待ち")}<//>`}
    </span>
  `;
  return html`
    <p class="row">
      <span class="dim">${t("Elsewhere:", "他署の事案:")}</span>
      ${latest.map(other)}
      ${more > 0 && html`<span class="dim">${t(`and ${more} earlier`, `ほか ${more} 件`)}</span>`}
    </p>
  `;
}

/** @type {unknown[] | undefined} */
let sounded;

/** @param {StationOrder[]} orders */
function soundNews(orders) {
  const given = orders.flatMap((each) => [each.updated_at, ...each.turnouts.map((turnout) => turnout.ordered_at)]);
  if (given.some((each) => each && sounded && !sounded.includes(each))) signal("order");
  sounded = given;
}

let showAgain = () => {};

/**
 * @param {Parts} parts
 * @param {Atlas} atlas
 */
function showWall(parts, atlas) {
  showAgain = () => showWall(parts, atlas);
  // A cancelled order stays up for a while, for those who have not heard.
  const orders = parts.orders
    .filter((each) => each.out || each.state === "cancelled")
    .sort((a, b) => Number(b.out) - Number(a.out) || b.number - a.number);
  soundNews(orders);
  const around = surroundingsOf(orders, parts.version, () => showAgain());
  const [place, facilities] = [orders[0]?.location, around[0]?.facilities ?? []];
  const view = html`
    <div class="wall">
      <div class="orders">
        ${orders.map((each, at) => html`<${Order} key=${each.id} order=${each} around=${around[at]} station=${station} people=${parts.crew} atlas=${atlas} />`)}
        ${parts.pre_alerts.map(preAlert)}
        <${Diversions} parts=${parts} shown=${orders} atlas=${atlas} />
        ${!orders.length && html`<${Quiet} parts=${parts} atlas=${atlas} />`}
        <${Elsewhere} parts=${parts} atlas=${atlas} />
      </div>
      <div class="whereabouts" hidden=${!place?.point}>
        <${Embedded} element=${map.element} />
        ${facilities.length > 0 && html`<${Facilities} from=${place.point} facilities=${facilities} />`}
      </div>
    </div>
    <${Roster} station=${station} parts=${parts} atlas=${atlas} />
  `;
  render(view, main);
  render(html`<${SoundButton} /><b>${stationName(atlas, station)}</b>`, tools);
  const ours = orders
    .slice(1)
    .filter((each) => each.state !== "cancelled")
    .map(({ number, location }) => ({ ...location, name: caseNumber(number) }));
  map.show(atlas, { place, facilities, going: [station], open: [...ours, ...byDistrict(parts, atlas)] });
}

/**
 * @param {unknown} _
 * @param {Atlas} atlas
 */
function showChooser(_, atlas) {
  const links = Object.values(atlas.stations).map(
    ({ id, name }) => html`<a class="button" href="/station?${query({ id })}">${name}</a>`,
  );
  render(
    html`<section class="chooser"><h1>${t("Which station?", "署所を選んでください")}</h1>${links}</section>`,
    main,
  );
}

if (station) follow(path`stations/${station}`, showWall, { watchedWhenHidden: true });
else follow("health", showChooser);
