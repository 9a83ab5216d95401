// @ts-check
// Shading, on the map, where no free ambulance or pump can arrive in time.

import * as L from "leaflet";
import { get, query } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { t, unitType } from "../lib/words.js";

/**
 * @typedef {{km2: number, boxes: [number, number, number, number][]}} Shading
 * @typedef {object} Coverage The reply of /api/coverage.
 * @property {string} version
 * @property {string} basis
 * @property {number} target_seconds
 * @property {Record<string, Record<string, Shading>>} types
 */

const REST_MS = 1500;
const TYPES = ["ambulance", "pump"];
const LABELS = {
  nobody: t("Nobody", "到着できない"),
  peers_only: t("Only a peer", "他本部のみ"),
};

export class CoverageLayer {
  /** @type {HTMLElement} */
  legend = h("div.coverage");
  layer = L.layerGroup();
  #type = TYPES[0];
  /** @type {Coverage | undefined} */
  #coverage;
  #trouble = "";
  #restUntil = 0;

  /** Asks whether anything has changed. A page calls this as it draws, so a hidden one asks nothing. */
  async refresh() {
    if (performance.now() < this.#restUntil) return;
    this.#restUntil = Number.POSITIVE_INFINITY;
    const before = this.#coverage;
    try {
      this.#coverage = (await get(`coverage?${query({ known: before?.version })}`)) ?? before;
      this.#trouble = "";
    } catch (error) {
      this.#coverage = undefined;
      this.#trouble = /** @type {Error} */ (error).message;
    }
    this.#restUntil = performance.now() + REST_MS;
    if (this.#coverage !== before || this.#trouble) this.#draw();
  }

  #draw() {
    const coverage = this.#coverage;
    this.layer.clearLayers();
    if (!coverage) {
      show(this.legend, h("p.warn", t("Coverage is not known: ", "到着圏を表示できません: "), this.#trouble));
      return;
    }
    const shadings = coverage.types[this.#type];
    for (const [className, { boxes }] of Object.entries(shadings)) {
      const rings = boxes.map(([south, west, north, east]) => [
        L.latLng(south, west),
        L.latLng(south, east),
        L.latLng(north, east),
        L.latLng(north, west),
      ]);
      // Simplifying would open seams between the rows.
      const options = { className, interactive: false, stroke: false, smoothFactor: 0 };
      if (rings.length)
        this.layer.addLayer(
          L.polygon(
            rings.map((ring) => [ring]),
            options,
          ),
        );
    }
    const minutes = Number((coverage.target_seconds / 60).toFixed(1));
    show(
      this.legend,
      h(
        "div.row",
        h("b", t(`There within ${minutes} min:`, `${minutes}分以内の到着:`)),
        TYPES.map((type) => this.#button(type)),
      ),
      h(
        "div.row",
        Object.entries(LABELS).map(([key, label]) =>
          h("span", { "data-key": key }, h("i", { class: key }), `${label} ${shadings[key].km2.toFixed(1)} km²`),
        ),
      ),
      coverage.basis === "roads"
        ? h("p.dim", t("Ground beyond the road data is not judged", "道路データの範囲外は判定していません"))
        : h("p.warn", t("By straight lines, as no roads are loaded", "道路データがないため、直線距離による推定です")),
    );
  }

  /** @param {string} type */
  #button(type) {
    const onclick = () => {
      this.#type = type;
      this.#draw();
    };
    return h("button", { type: "button", "aria-pressed": String(type === this.#type), onclick }, unitType(type));
  }
}

/**
 * Lists a headquarters' free units by type. One that counts as two types is under both.
 * @param {{types: string[], count: number}[] | null | undefined} free
 * @param {boolean} isFire
 */
export function freeByType(free, isFire) {
  if (!free) return null;
  const counts = new Map(isFire ? TYPES.map((type) => [type, 0]) : []);
  for (const { types, count } of free) {
    for (const type of types) counts.set(type, (counts.get(type) ?? 0) + count);
  }
  const badges = [...counts].map(([type, n]) =>
    h("span.badge", { class: n ? "good" : "bad" }, `${unitType(type)} ${n}`),
  );
  return badges.length > 0 && h("p.free.row", h("span.dim", t("Free", "出動可能")), badges);
}
