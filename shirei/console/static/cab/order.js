// @ts-check
// The order, and the words that go with the way to it.

import { distance } from "../lib/map/marks.js";
import { kindWords, placeOf } from "../lib/names.js";
import { Badge, Fact, LogItem, Stopwatch } from "../lib/pieces.js";
import { statusName } from "../lib/statuses.js";
import { clock } from "../lib/time.js";
import { classes, html } from "../lib/view.js";
import { accuracy, callerName, caseNumber, isExact, t } from "../lib/words.js";
import { Changes, radioGroups } from "../station/order.js";
import { BuildingNotes, Facilities } from "../station/surroundings.js";

/** @import {Atlas} from "../lib/types.js" */
/** @import {CabOrder, Way} from "./types.js" */

/** @type {Record<string, string>} */
const NOT_BY_ROAD = {
  "straight-lines": t("A straight line only: there is no road map", "直線のみ（道路データなし）"),
  "off-the-map": t("A straight line only: this is beyond the road map", "直線のみ（道路データの範囲外）"),
  "no-road": t("No road is known to lead there", "現場に通じる道路が見つかりません"),
};

/** @param {{order: CabOrder, atlas: Atlas}} props */
export function OrderCard({ order, atlas }) {
  const { location, caller, around } = order;
  const others = order.others.map(({ name, status }) => html`<${Badge}>${name} ${status && statusName(status)}<//>`);
  const log = order.log.toReversed().map((line) => html`<${LogItem} line=${line} />`);
  return html`
    <section class="cab-order ${order.type}">
      <header>
        <h2>${kindWords(atlas, order).join("　")}</h2>
        <span>${caseNumber(order.number)} · ${clock(order.ordered_at)} · <${Stopwatch} since=${order.ordered_at} /></span>
      </header>
      <${Changes} order=${order} atlas=${atlas} />
      <h1>${placeOf(location)} <small class=${classes(!isExact(location) && "warn")}>${accuracy(location)}</small></h1>
      <${BuildingNotes} around=${around} />
      <dl class="facts">
        <${Fact} name=${t("Landmark", "目標")}>${order.landmark_text || order.landmark?.name}<//>
        <${Fact} name=${t("Caller", "通報者")}>${(caller.number || caller.name) && callerName(caller)}<//>
        <${Fact} name=${t("Note", "備考")}>${!order.log.some((each) => each.text === order.note) && order.note}<//>
        <${Fact} name=${t("Log", "経過")}>${log.length > 0 && html`<ol class="log">${log}</ol>`}<//>
        <${Fact} name=${t("With", "同時出動")}>${others.length > 0 && html`<span class="row">${others}</span>`}<//>
        <${Fact} name=${t("Radio group", "無線グループ")}>${radioGroups(order)}<//>
      </dl>
      ${around.facilities.length > 0 && html`<${Facilities} from=${location.point} facilities=${around.facilities} />`}
    </section>
  `;
}

/** @param {{order: CabOrder | null, way: Way | null}} props */
export function WayWords({ order, way }) {
  if (order && !order.location.point) {
    return html`<p class="way-words warn">${t("The place is not on the map", "現場の位置は地図上で不明です")}</p>`;
  }
  if (!way) return null;
  const minutes = way.seconds !== null && Math.max(1, Math.round(way.seconds / 60));
  const words = [
    way.from_station && t("From the station", "署所から"),
    distance(way.metres),
    minutes && t(`about ${minutes} min`, `約 ${minutes} 分`),
    NOT_BY_ROAD[way.basis],
  ];
  return html`<p class=${classes("way-words", !minutes && "warn")}>${words.filter(Boolean).join(" · ")}</p>`;
}
