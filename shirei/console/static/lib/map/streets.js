// @ts-check
// Painting the streets, the water and the buildings. Their names are left to labels.js.

import * as L from "leaflet";
import { levelAt, STEPS, tileWidth } from "./tiles.js";

/** @import {Tiles} from "./tiles.js" */
/** @import {Tile} from "./types.js" */

const PIXELS = 512; // along the side of a canvas
const [WATER, EDGE] = ["#16456b", "#0c121b"];

/**
 * @typedef {object} Coat
 * @property {string} kind
 * @property {string} colour
 * @property {number} [metres] A line is drawn this wide, or `least` pixels if that is more. An area has neither.
 * @property {number} [least]
 * @property {number} [more] Pixels that are added to the width, for an edge.
 * @property {number[]} [dashes]
 * @property {number} [from] The first zoom that has it.
 */

/** @type {Coat[]} */
const ROADS = [
  { kind: "lane", colour: "#37455a", metres: 2.5, least: 1 },
  { kind: "street", colour: "#47576e", metres: 5, least: 0.8 },
  { kind: "road", colour: "#5b6d87", metres: 8, least: 1 },
  { kind: "main-road", colour: "#71839c", metres: 11, least: 1.4 },
  { kind: "highway", colour: "#94866a", metres: 13, least: 2 },
  { kind: "motorway", colour: "#4f8f76", metres: 13, least: 2.2 },
];

/** @type {Coat[]} From the bottom up. */
const COATS = [
  { kind: "grounds", colour: "#1d2433" },
  { kind: "park", colour: "#173529" },
  { kind: "water", colour: WATER },
  { kind: "coast", colour: "#2f6c9c", least: 1 },
  { kind: "stream", colour: WATER, metres: 2.5, least: 1 },
  { kind: "river", colour: WATER, metres: 9, least: 1.6 },
  { kind: "building", colour: "#283344" },
  { kind: "building", colour: "#364459", least: 0.7, from: 17 },
  { kind: "path", colour: "#55657c", least: 1, dashes: [3, 3], from: 17 },
  ...ROADS.map((road) => ({ ...road, colour: EDGE, more: 2, from: 16 })),
  ...ROADS,
  { kind: "tram", colour: "#c3ccd9", least: 1 },
  { kind: "railway", colour: "#8794a6", least: 1.2 },
  { kind: "railway", colour: "#8794a6", least: 3.4, from: 14 },
  { kind: "railway", colour: EDGE, least: 1.8, dashes: [9, 9], from: 14 },
];

/** @type {WeakMap<Tile, Map<string, Path2D>>} */
const pathsOfTiles = new WeakMap();

/** @param {Tile} tile */
function pathsOf(tile) {
  const known = pathsOfTiles.get(tile);
  if (known) return known;
  /** @type {Map<string, Path2D>} */
  const paths = new Map();
  for (const { kind, points } of tile.strokes) {
    const path = paths.get(kind) ?? new Path2D();
    paths.set(kind, path);
    path.moveTo(points[0], points[1]);
    for (let at = 2; at < points.length; at += 2) path.lineTo(points[at], points[at + 1]);
  }
  pathsOfTiles.set(tile, paths);
  return paths;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {L.Coords} coords
 * @param {Tile} tile
 */
function paint(canvas, { x, y, z: zoom }, tile) {
  const [width, paths] = [tileWidth(tile.level, zoom), pathsOf(tile)];
  const [density, pixelsAStep] = [Math.min(2, devicePixelRatio), width / STEPS];
  canvas.width = canvas.height = paths.size ? PIXELS * density : 0;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  pen.scale(density, density);
  pen.translate(tile.x * width - x * PIXELS, tile.y * width - y * PIXELS);
  pen.scale(pixelsAStep, pixelsAStep);
  pen.lineJoin = "round";
  // A pixel is about a metre at zoom 17. Widths grow more slowly than the map, so that roads show from afar.
  const pixelsAMetre = 1.7 ** (zoom - 17);
  for (const { kind, colour, metres = 0, least, more = 0, dashes = [], from = 0 } of COATS) {
    const path = paths.get(kind);
    if (!path || zoom < from) continue;
    pen.fillStyle = pen.strokeStyle = colour;
    if (least) {
      pen.lineWidth = (Math.max(least, metres * pixelsAMetre) + more) / pixelsAStep;
      pen.lineCap = dashes.length ? "butt" : "round";
      pen.setLineDash(dashes.map((each) => each / pixelsAStep));
      pen.stroke(path);
    } else {
      pen.fill(path);
    }
  }
}

/**
 * Makes a layer that paints each of its canvases as soon as `tiles` has what goes on it.
 * @param {Tiles} tiles
 */
export function streetLayer(tiles) {
  /** @type {Map<HTMLElement, () => boolean>} */
  const blank = new Map();

  class Streets extends L.GridLayer {
    /** @param {L.Coords} coords */
    createTile(coords) {
      const [canvas, level] = [document.createElement("canvas"), levelAt(coords.z)];
      if (!level) return canvas;
      const across = tileWidth(level, coords.z) / PIXELS;
      const isPainted = () => {
        const tile = tiles.get(level, Math.floor(coords.x / across), Math.floor(coords.y / across));
        if (tile) paint(canvas, coords, tile);
        return Boolean(tile);
      };
      if (!isPainted()) blank.set(canvas, isPainted);
      return canvas;
    }
  }

  tiles.listen(() => {
    for (const [canvas, isPainted] of blank) if (isPainted()) blank.delete(canvas);
  });
  const layer = new Streets({ tileSize: PIXELS, noWrap: true, keepBuffer: 1 });
  return layer.on("tileunload", ({ tile }) => blank.delete(tile));
}
