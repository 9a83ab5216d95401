// @ts-check
// Finding room for signs and names, so that none covers another. What has no room is left out.

import * as L from "leaflet";
import { svg } from "../dom.js";
import { signOf } from "./marks.js";
import { STEPS, tileWidth } from "./tiles.js";

/** @import {Mark, Stroke, Tile, View} from "./types.js" */
/** @typedef {[number, number, number, number]} Box Its left, top, right and bottom. */

const [LETTER, BOLD_LETTER, HALF_LINE] = [12, 14, 8];
const LONGEST_NAME = 16;
const PIXELS_A_LABEL = 8500; // of the view, for what is not always shown
const MOST_TRIED = 1500;
const SAME_NAME_PIXELS = { mark: 160, line: 420 };
const SAMPLE_PIXELS = 12;
/** @type {Record<string, number>} The first zoom at which each kind of line is named. The first gets room first. */
const LINE_ZOOMS = {
  highway: 12,
  river: 12,
  motorway: 12,
  "main-road": 15,
  railway: 14,
  road: 15,
  street: 16,
  tram: 16,
  stream: 16,
  lane: 17,
  path: 17,
};

/** @type {(text: string, letter: number) => number} */
const widthOf = (text, letter) => [...text].reduce((sum, each) => sum + (each > "\xff" ? letter : 0.64 * letter), 0);

/** @param {string} name */
const shortened = (name) =>
  widthOf(name, 1) > LONGEST_NAME + 1 ? `${[...name].slice(0, LONGEST_NAME).join("")}…` : name;

/** @type {(at: L.Point, radius: number) => Box} */
const boxAround = ({ x, y }, radius) => [x - radius, y - radius, x + radius, y + radius];

/** The parts of a view that are taken, and where each name is written. */
class Room {
  /** @type {Map<string, L.Point[]>} */
  #names = new Map();
  #size;
  /** @type {Box[]} */
  #taken;

  /** @param {L.Point} size */
  constructor(size) {
    const { x, y } = size;
    this.#size = size;
    // The scale, the credit and the buttons are there.
    this.#taken = [
      [0, y - 42, 110, y],
      [0, y - 16, x, y],
      [x - 52, y - 150, x, y],
    ];
  }

  /** @param {Box} box */
  isFree([left, top, right, bottom]) {
    if (left < 0 || top < 0 || right > this.#size.x || bottom > this.#size.y) return false;
    return !this.#taken.some((other) => left < other[2] && right > other[0] && top < other[3] && bottom > other[1]);
  }

  /** @param {Box[]} boxes */
  take(...boxes) {
    this.#taken.push(...boxes);
  }

  /** @type {(name: string, at: L.Point, pixels: number) => boolean} */
  hasNear = (name, at, pixels) => (this.#names.get(name) ?? []).some((each) => each.distanceTo(at) < pixels);

  /** @type {(name: string, at: L.Point) => unknown} */
  note = (name, at) => this.#names.set(name, [...(this.#names.get(name) ?? []), at]);
}

/**
 * Draws the marks and the streets' names, with the most important on top.
 * @param {Mark[]} marks The most important first.
 * @param {Tile[]} tiles
 * @param {View} view
 */
export function laidOut(marks, tiles, view) {
  const room = new Room(view.size);
  /** @param {Mark["rank"]} rank */
  const ranked = (rank) => marks.filter((each) => each.rank === rank).slice(0, MOST_TRIED);
  const always = ranked("always");
  for (const mark of always) room.take(boxAround(mark.at, signOf(mark)[0]));
  const drawn = always.map((mark) => drawnMark(mark, room));
  const most = drawn.length + (view.size.x * view.size.y) / PIXELS_A_LABEL;
  /** @type {(rank: Mark["rank"]) => void} */
  const drawWithRoom = (rank) => {
    for (const mark of ranked(rank)) {
      const made = drawn.length < most && drawnMark(mark, room);
      if (made) drawn.push(made);
    }
  };
  drawWithRoom("before streets");
  drawn.push(...lineNames(tiles, view, room));
  drawWithRoom("if room");
  return drawn.reverse();
}

/**
 * Draws a mark with its name on whichever side has room.
 * @param {Mark} mark
 * @param {Room} room
 */
function drawnMark(mark, room) {
  const { kind, at, letter } = mark;
  const [[radius, sign], isAlways] = [signOf(mark), mark.rank === "always"];
  const name = isAlways && !letter ? mark.name : shortened(mark.name);
  if (!isAlways && (!room.isFree(boxAround(at, radius)) || (name && room.hasNear(name, at, SAME_NAME_PIXELS.mark)))) {
    return null;
  }
  const [width, gap] = [widthOf(name, isAlways || kind === "area" ? BOLD_LETTER : LETTER), radius + 4];
  const [above, below] = [-gap - HALF_LINE, gap + HALF_LINE];
  const sides = radius
    ? [[gap, 0], [-gap - width, 0], ...[-width / 2, -width, 0].flatMap((dx) => [above, below].map((dy) => [dx, dy]))]
    : [0, -20, 20].map((dy) => [-width / 2, dy]);
  /** @type {(side: number[]) => Box} */
  const box = ([dx, dy]) => [at.x + dx - 2, at.y + dy - HALF_LINE, at.x + dx + width + 2, at.y + dy + HALF_LINE];
  // How exactly the place is known is said even where that covers something.
  const side = name ? (sides.find((each) => room.isFree(box(each))) ?? (/^place/.test(kind) && sides[0])) : null;
  if (name && !side && !isAlways) return null;
  room.take(boxAround(at, radius), ...(side ? [box(side)] : []));
  room.note(name, at);
  return svg(
    "g",
    { class: kind, transform: `translate(${at.x.toFixed(1)} ${at.y.toFixed(1)})` },
    sign(),
    letter && svg("text.letter", letter),
    side && svg("text", { x: side[0] + width / 2, y: side[1] }, name),
  );
}

/**
 * Writes each road's, river's and railway's name along a straight stretch of it.
 * @param {Tile[]} tiles
 * @param {View} view
 * @param {Room} room
 */
function lineNames(tiles, view, room) {
  const [kinds, middle] = [Object.keys(LINE_ZOOMS), view.size.divideBy(2)];
  const stretches = tiles
    .flatMap((tile) =>
      tile.strokes
        .filter(({ kind, name }) => name && view.zoom >= LINE_ZOOMS[kind])
        .flatMap((stroke) => straightStretches(stroke, tile, view)),
    )
    .map((each) => ({ ...each, order: kinds.indexOf(each.kind) * 1e5 + each.at.distanceTo(middle) }))
    .sort((a, b) => a.order - b.order);
  const drawn = [];
  for (const { kind, name, at, samples } of stretches) {
    if (room.hasNear(name, at, SAME_NAME_PIXELS.line)) continue;
    const boxes = samples.map((each) => boxAround(each, HALF_LINE));
    if (!boxes.every((each) => room.isFree(each))) continue;
    room.take(...boxes);
    room.note(name, at);
    // Along a steep line, Japanese is written downwards.
    const { x, y } = samples[samples.length - 1].subtract(samples[0]);
    const isSteep = Math.abs(y) > 1.2 * Math.abs(x) && /[\u3040-\u9fff]/.test(name);
    const degrees = (Math.atan(isSteep ? -x / y : y / x) * 180) / Math.PI;
    const transform = `translate(${at.x.toFixed(1)} ${at.y.toFixed(1)}) rotate(${degrees.toFixed(1)})`;
    drawn.push(svg("text.line", { class: `along-${kind} ${isSteep ? "steep" : ""}`, transform }, name));
  }
  return drawn;
}

/**
 * Lists the stretches of a line that are in view, and are long and straight enough for its name.
 * @param {Stroke} stroke
 * @param {Tile} tile
 * @param {View} view
 */
function straightStretches({ kind, name: whole, points }, tile, { pictureZoom, corner, size }) {
  const [name, width, frame] = [shortened(whole), tileWidth(tile.level, pictureZoom), L.bounds([0, 0], size)];
  /** @param {number} at */
  const pixel = (at) =>
    L.point(tile.x + points[at] / STEPS, tile.y + points[at + 1] / STEPS)
      .multiplyBy(width)
      .subtract(corner);
  /** @type {L.Point[]} Evenly spaced along the line, but for where it is out of view. */
  const samples = [];
  let ahead = 0;
  for (let at = 2; at < points.length; at += 2) {
    const ends = L.LineUtil.clipSegment(pixel(at - 2), pixel(at), frame);
    if (!ends) continue;
    const [step, length] = [ends[1].subtract(ends[0]), ends[0].distanceTo(ends[1])];
    for (; ahead < length; ahead += SAMPLE_PIXELS) samples.push(ends[0].add(step.multiplyBy(ahead / length)));
    ahead -= length;
  }
  const steps = Math.ceil(([...name].length * LETTER) / SAMPLE_PIXELS);
  const stretches = [];
  for (let first = 0; first + steps < samples.length; first += 2) {
    const [from, to] = [samples[first], samples[first + steps]];
    if (Math.abs(from.distanceTo(to) / (steps * SAMPLE_PIXELS) - 1) > 0.02) continue;
    stretches.push({ kind, name, at: from.add(to).divideBy(2), samples: samples.slice(first, first + steps + 1) });
  }
  return stretches;
}
