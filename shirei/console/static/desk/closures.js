// @ts-check
// Closing a road by a click on the map, and opening it again.

import { path } from "../lib/api.js";
import { acting, tell } from "../lib/frame.js";
import { partsOfKind } from "../lib/live.js";
import { distance } from "../lib/map/marks.js";
import { Badge, MenuField, TextField } from "../lib/pieces.js";
import { dayAndClock } from "../lib/time.js";
import { askWith, html, postJson } from "../lib/view.js";
import { t } from "../lib/words.js";
import { desk } from "./state.js";

/** @import {Closure, Point} from "../lib/types.js" */

const RADII = [50, 100, 300, 1000];

/** @type {string | null | undefined} The incident that had the screen when "Close a road" was pressed. */
let armedOn;

/** Tells whether the next click on the map closes a road. Once another incident has had the screen, none does. */
export function isClosingRoad() {
  if (armedOn !== desk.selected) armedOn = undefined;
  return armedOn !== undefined;
}

export function toggleClosingRoad() {
  armedOn = isClosingRoad() ? undefined : desk.selected;
  desk.draw();
}

/** @returns {Closure[]} */
export const closures = () => partsOfKind(desk.parts, "closure");

/** @param {Closure} closure */
export function closureName({ name, radius_m: radius }) {
  const road = name || t("Unnamed road", "名称のない道路");
  return radius ? t(`${road} and all within ${distance(radius)}`, `${road} 周辺 ${distance(radius)}`) : road;
}

/** @param {Point} point */
export async function closeRoadAt([lat, lon]) {
  armedOn = undefined;
  desk.draw();
  const reaches = [
    ["", t("This road, between its two junctions", "この道路（前後の交差点の間）")],
    ...RADII.map((each) => [
      `${each}`,
      t(`Every road within ${distance(each)}`, `半径 ${distance(each)} のすべての道路`),
    ]),
  ];
  const content = html`
    <${TextField} label=${t("Why (optional)", "理由（任意）")} name="note" />
    <${MenuField} label=${t("What", "範囲")} name="radius" options=${reaches} value="" />
    <${TextField} label=${t("Until (optional)", "解除予定（任意）")} name="until" type="datetime-local" />
  `;
  const answer = await askWith(
    t("Close the road here?", "ここを通行止めにしますか"),
    content,
    t("Close it", "通行止めにする"),
  );
  if (!answer) return;
  const { note, radius, until } = answer;
  const closure = await postJson("closures", {
    lat,
    lon,
    note,
    radius_m: Number(radius) || null,
    until: until || null,
  });
  tell(t("Closed: ", "通行止め: ") + closureName(closure));
}

/** Lists the closed roads, and opens the one that is chosen. */
async function openRoad() {
  const rows = closures().map((each) => {
    const until = each.until && t(`until ${dayAndClock(each.until)}`, `${dayAndClock(each.until)} まで`);
    return html`
      <li class="row">
        <span class="grows">
          <b>${closureName(each)}</b> ${each.note}
          ${!each.in_force && html` <${Badge} look="warn">${t("Times do not avoid it", "所要時間に未反映")}<//>`}
          <br /><small>${[dayAndClock(each.at), each.by, until].filter(Boolean).join(" · ")}</small>
        </span>
        <button class="small" name="id" value=${each.id}>${t("Open it", "解除する")}</button>
      </li>
    `;
  });
  // The list has the focus, so that Enter opens nothing.
  const content = html`<ul class="stack closures" tabindex="0" autofocus>${rows}</ul>`;
  const answer = await askWith(t("Closed roads", "通行止め"), content);
  if (answer) await postJson(path`closures/${answer.id}/open`);
}

/** The buttons on the map. A site with no roads has none. */
export function RoadButtons() {
  const [count, isArmed] = [closures().length, isClosingRoad()];
  const close = isArmed
    ? t("Click the road to close", "通行止めの道路を押してください")
    : t("Close a road", "通行止めを登録");
  return html`
    ${count > 0 && !isArmed && html`<button class="small bad" onClick=${acting(openRoad)}>${t(`Closed roads: ${count}`, `通行止め ${count} 件`)}</button>`}
    ${
      desk.atlas.map.has_roads &&
      html`<button key="close" class="small" aria-pressed=${String(isArmed)} onClick=${toggleClosingRoad}>${close}${isArmed && html`<kbd>Esc</kbd>`}</button>`
    }
  `;
}
