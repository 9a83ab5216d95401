// @ts-check
// The map of a site: its streets if it has an extract, with its outlines, towns, stations and landmarks.
//
// Leaflet pans and zooms. `map/tiles.js` fetches what is in view, and `map/streets.js` paints it.
// `map/marks.js` says what is marked on top, `map/labels.js` finds room for the names, and
// `map/framing.js` chooses the view.

import * as L from "leaflet";
import { h, show, svg } from "./dom.js";
import { framing } from "./map/framing.js";
import { laidOut } from "./map/labels.js";
import { approaches, marksOf } from "./map/marks.js";
import { streetLayer } from "./map/streets.js";
import { Tiles } from "./map/tiles.js";
import { drawnVehicles } from "./map/vehicles.js";
import { t } from "./words.js";

/** @import {Focus, MapAtlas, Point, Vehicle, View} from "./map/types.js" */

const [FARTHEST_ZOOM, CLOSEST_ZOOM] = [6, 19];
const DOUBLE_CLICK_MS = 300;
const EDGE_PIXELS = 40;

export class SiteMap {
  #picture = svg("svg.marks", { role: "img", "aria-label": t("Map", "地図") });
  #moving = svg("svg.moving", { "aria-hidden": "true" });
  #credit = h("p.map-credit");
  #trouble = h("p.map-trouble", { hidden: true }, t("Part of the map did not load", "地図の一部を取得できません"));
  #land = L.layerGroup();
  #closed = L.layerGroup();
  /** @type {object[]} */
  #closures = [];
  #leaflet;
  /** @type {MapAtlas | undefined} */
  #atlas;
  /** @type {Focus} */
  #focus = {};
  /** @type {Tiles | undefined} */
  #tiles;
  /** @type {L.Layer | undefined} */
  #streets;
  /** @type {L.LatLng | undefined} */
  #picked;
  /** @type {Vehicle[]} */
  #vehicles = [];
  /** @type {View | undefined} */
  #view;
  #pendingPick = 0;
  #pendingDrawing = 0;
  #isPlaced = false; // it has a view
  #isMoved = false; // the view is the user's own, and is kept until the place changes
  #isFraming = false;

  /** @param {{onPick?: (point: Point) => void}} options `onPick` is given the point of a plain click. */
  constructor({ onPick } = {}) {
    /** @type {(sign: string, label: string, onclick: () => unknown) => HTMLElement} */
    const button = (sign, label, onclick) => h("button", { type: "button", "aria-label": label, onclick }, sign);
    const controls = h(
      "div.map-controls",
      button("+", t("Zoom in", "拡大"), () => this.#isPlaced && this.#leaflet.zoomIn()),
      button("−", t("Zoom out", "縮小"), () => this.#isPlaced && this.#leaflet.zoomOut()),
      button("◎", t("Centre", "元の範囲"), () => {
        [this.#isMoved, this.#picked] = [false, undefined];
        this.#frame();
      }),
    );
    const frame = h("div.map-frame", { class: onPick && "picking" });
    /** @type {HTMLElement} */
    this.element = h("div.map", frame, controls, this.#credit, this.#trouble);
    frame.style.position = "absolute"; // Leaflet cannot read the style sheet before this is on the page
    this.#leaflet = L.map(frame, {
      minZoom: FARTHEST_ZOOM,
      maxZoom: CLOSEST_ZOOM,
      zoomControl: false,
      attributionControl: false,
      keyboard: false, // the keys are the desk's
      doubleClickZoom: !onPick,
      boxZoom: false,
      trackResize: false,
      zoomAnimation: false,
      fadeAnimation: false,
      inertia: false,
      wheelPxPerZoomLevel: 120,
    });
    this.#leaflet.createPane("land");
    this.#leaflet.createPane("closed");
    this.#leaflet.addLayer(this.#closed);
    this.#leaflet.createPane("marks").append(this.#moving, this.#picture);
    const scale = L.control.scale({ imperial: false }).addTo(this.#leaflet.addLayer(this.#land));
    L.DomEvent.disableClickPropagation(scale.getContainer() ?? frame);
    this.#leaflet.on("movestart zoomstart", () => {
      this.#isMoved ||= !this.#isFraming;
    });
    this.#leaflet.on("moveend", () => this.#isFraming || this.#draw());
    if (onPick) this.#listenForPicks(onPick);
    new ResizeObserver(() => this.#frame()).observe(this.element);
  }

  /**
   * @param {any} atlas The reply of /api/atlas.
   * @param {Focus} focus
   */
  show(atlas, focus = {}) {
    if (atlas === this.#atlas && JSON.stringify(focus) === JSON.stringify(this.#focus)) return;
    const [before, point] = [this.#focus, focus.place?.point];
    // The map stays still under a click, whether that becomes the place or a candidate for it.
    const isPicked = (/** @type {Point | null | undefined} */ it) => Boolean(it && this.#picked?.equals(it, 1e-5));
    if (String(point) !== String(before.place?.point)) {
      this.#isMoved = isPicked(point);
      this.#picked = undefined;
      clearTimeout(this.#pendingPick); // it was meant for the place before
    }
    if (atlas !== this.#atlas) this.#useAtlas(atlas);
    this.#focus = focus;
    const [marked, wasMarked] = [focus, before].map((each) => each.candidates?.find((one) => one.marked)?.point);
    this.#isMoved ||= isPicked(marked);
    this.#frame(isPicked(marked) || String(marked) === String(wasMarked) ? null : marked);
  }

  /** @param {Vehicle[]} vehicles They are drawn where they are in view, and never move the view. */
  showVehicles(vehicles) {
    this.#vehicles = vehicles;
    if (this.#view) show(this.#moving, drawnVehicles(vehicles, this.#focus.place?.point, this.#view));
  }

  /** @param {{point: Point, lines: Point[][]}[]} closures They are drawn again only when one is another object. */
  showClosures(closures) {
    const before = this.#closures;
    if (closures.length === before.length && closures.every((each, at) => each === before[at])) return;
    this.#closures = closures;
    this.#closed.clearLayers();
    const options = { pane: "closed", interactive: false };
    for (const { point, lines } of closures) {
      this.#closed.addLayer(L.polyline(lines, { ...options, className: "closed-road" }));
      const icon = L.divIcon({ className: "no-entry", iconSize: [18, 18] });
      this.#closed.addLayer(L.marker(point, { ...options, icon, keyboard: false }));
    }
  }

  /** @param {(point: Point) => void} onPick */
  #listenForPicks(onPick) {
    let isWaiting = false;
    this.#leaflet.on("click", ({ latlng, originalEvent }) => {
      clearTimeout(this.#pendingPick);
      if (originalEvent.detail > 1) return;
      isWaiting = true;
      this.#pendingPick = setTimeout(() => {
        isWaiting = false;
        this.#picked = latlng;
        onPick([Number(latlng.lat.toFixed(6)), Number(latlng.lng.toFixed(6))]);
      }, DOUBLE_CLICK_MS);
    });
    // A double click so slow that its first half has picked a point is only that pick.
    this.#leaflet.on("dblclick", ({ latlng }) => {
      clearTimeout(this.#pendingPick);
      if (isWaiting) this.#leaflet.setZoomAround(latlng, this.#leaflet.getZoom() + 1);
    });
  }

  /**
   * Adds a page's own layer, over the streets and under the marks.
   * @param {L.Layer} layer
   */
  overlay(layer) {
    this.#leaflet.addLayer(layer);
  }

  /** @param {MapAtlas} atlas */
  #useAtlas(atlas) {
    this.#atlas = atlas;
    this.#credit.textContent = atlas.map.credits.join(" / ");
    this.element.classList.toggle("with-streets", atlas.map.has_streets);
    // Painted tiles are sharp only at a whole zoom.
    this.#leaflet.options.zoomSnap = atlas.map.has_streets ? 1 : 0.25;
    this.#land.clearLayers();
    for (const { headquarters, rings } of atlas.outlines) {
      const className = headquarters === atlas.own ? "ours" : "theirs";
      this.#land.addLayer(L.polygon(rings, { className, pane: "land", interactive: false }));
    }
    if (this.#tiles?.version === atlas.map.version) return;
    this.#tiles?.close();
    this.#tiles = new Tiles(atlas.map.version, () => {
      cancelAnimationFrame(this.#pendingDrawing);
      this.#pendingDrawing = requestAnimationFrame(() => this.#draw());
    });
    this.#streets?.remove();
    this.#streets = atlas.map.has_streets ? streetLayer(this.#tiles).addTo(this.#leaflet) : undefined;
  }

  /**
   * Fits the view to the focus, unless it is the user's own, and draws it.
   * @param {Point | null} [sought] What even the user's own view is moved to show.
   */
  #frame(sought) {
    const [leaflet, size] = [this.#leaflet, L.point(this.element.clientWidth, this.element.clientHeight)];
    if (!this.#atlas || !size.x || !size.y) return;
    this.#isFraming = true;
    leaflet.invalidateSize();
    if (!this.#isMoved || !this.#isPlaced) {
      const { centre, zoom } = framing(this.#atlas, this.#focus, size);
      leaflet.setView(centre, zoom, { animate: false });
      this.#isPlaced = true;
    } else if (sought) {
      const inner = L.bounds([EDGE_PIXELS, EDGE_PIXELS], size.subtract([EDGE_PIXELS, EDGE_PIXELS]));
      if (!inner.contains(leaflet.latLngToContainerPoint(sought))) leaflet.panTo(sought, { animate: false });
    }
    this.#isFraming = false;
    this.#draw();
  }

  #draw() {
    if (!this.#atlas || !this.#tiles || !this.#isPlaced) return;
    const leaflet = this.#leaflet;
    const [zoom, size, corner] = [leaflet.getZoom(), leaflet.getSize(), leaflet.getPixelBounds().getTopLeft()];
    const { tiles, isWhole, hasFailed } = this.#tiles.inView({ zoom, size, corner });
    // A page that is read from afar has the marks laid out on a smaller picture, which is then enlarged.
    const enlargement = Number(getComputedStyle(this.element).getPropertyValue("--map-enlargement")) || 1;
    const view = {
      zoom,
      pictureZoom: zoom - Math.log2(enlargement),
      size: size.divideBy(enlargement),
      corner: corner.divideBy(enlargement),
      at: (/** @type {Point} */ point) => leaflet.project(point, zoom).subtract(corner).divideBy(enlargement),
    };
    for (const picture of [this.#picture, this.#moving]) {
      picture.setAttribute("viewBox", `0 0 ${view.size.x} ${view.size.y}`);
      L.DomUtil.setPosition(picture, leaflet.containerPointToLayerPoint([0, 0]));
      Object.assign(picture.style, { width: `${size.x}px`, height: `${size.y}px` });
    }
    this.#view = view;
    this.showVehicles(this.#vehicles);
    const marks = marksOf(this.#atlas, this.#focus, tiles, view);
    show(this.#picture, approaches(this.#atlas, this.#focus, view), laidOut(marks, tiles, view));
    this.#trouble.hidden = !hasFailed;
    this.element.ariaBusy = String(!isWhole);
  }
}
