// @ts-check
// Fetching the tiles that a view needs, and keeping the latest. places/index/streets.py has their layout.

/** @import {Stroke, Tile, View} from "./types.js" */

export const STEPS = 4096; // along a tile's side
const LEVELS = [7, 9, 11, 13, 15];
const MOST_KEPT = 96;
// A browser has six connections to a host, and an order must never wait for one.
const MOST_AT_ONCE = 2;
const [TIMEOUT_MS, RETRY_MS] = [15000, 3000];

/**
 * Gives the level that is drawn at a zoom, where a tile is 512 pixels wide or more.
 * @param {number} zoom
 */
export const levelAt = (zoom) => LEVELS.findLast((level) => level < Math.floor(zoom));

/**
 * Gives the width of a level's tiles at a zoom, in pixels.
 * @param {number} level
 * @param {number} zoom
 */
export const tileWidth = (level, zoom) => 256 * 2 ** (zoom - level);

export class Tiles {
  /** @type {Map<string, Tile>} The one that was last in view comes last. */
  #kept = new Map();
  /** @type {string[]} */
  #wanted = [];
  /** @type {Set<string>} Those being fetched, or waiting to be tried again. */
  #asked = new Set();
  /** @type {Set<string>} */
  #failed = new Set();
  #fetching = 0;
  #isClosed = false;
  #listeners;

  /**
   * @param {string} version
   * @param {() => void} onChange It is called when a tile has come, or has failed to.
   */
  constructor(version, onChange) {
    this.version = version;
    this.#listeners = [onChange];
  }

  /** @param {() => void} listener */
  listen(listener) {
    this.#listeners.push(listener);
  }

  close() {
    [this.#isClosed, this.#wanted, this.#listeners] = [true, [], []];
  }

  /** @type {(level: number, x: number, y: number) => Tile | undefined} */
  get = (level, x, y) => this.#kept.get(`${level}/${x}/${y}`);

  /**
   * Gives those of a view's tiles that are here, and has the rest fetched, from the middle outwards.
   * @param {Pick<View, "zoom" | "corner" | "size">} view
   */
  inView({ zoom, corner, size }) {
    const level = levelAt(zoom);
    /** @type {{key: string, away: number}[]} */
    const needed = [];
    if (level) {
      const width = tileWidth(level, zoom);
      const [first, last] = [corner, corner.add(size)].map((each) => each.divideBy(width).floor());
      const middle = corner.add(size.divideBy(2)).divideBy(width);
      for (let x = Math.max(0, first.x); x <= Math.min(last.x, 2 ** level - 1); x++) {
        for (let y = Math.max(0, first.y); y <= Math.min(last.y, 2 ** level - 1); y++) {
          needed.push({ key: `${level}/${x}/${y}`, away: middle.distanceTo([x + 0.5, y + 0.5]) });
        }
      }
    }
    const keys = needed.sort((a, b) => a.away - b.away).map((each) => each.key);
    const tiles = keys.flatMap((key) => this.#touched(key));
    this.#wanted = keys;
    this.#fetchNext();
    return { tiles, isWhole: tiles.length === keys.length, hasFailed: keys.some((key) => this.#failed.has(key)) };
  }

  /** @param {string} key */
  #touched(key) {
    const tile = this.#kept.get(key);
    if (!tile) return [];
    this.#kept.delete(key);
    this.#kept.set(key, tile);
    return [tile];
  }

  #fetchNext() {
    for (const key of this.#wanted) {
      if (this.#isClosed || this.#fetching >= MOST_AT_ONCE) return;
      if (!this.#kept.has(key) && !this.#asked.has(key)) this.#fetch(key);
    }
  }

  /** @param {string} key */
  async #fetch(key) {
    this.#asked.add(key);
    this.#fetching++;
    try {
      const url = `/api/atlas/tiles/${key}?version=${this.version}`;
      const reply = await fetch(url, { priority: "low", signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (!reply.ok) throw new Error(`HTTP ${reply.status}`);
      this.#kept.set(key, decoded(key, await reply.json()));
      if (this.#kept.size > MOST_KEPT + this.#wanted.length) this.#kept.delete([...this.#kept.keys()][0]);
      this.#failed.delete(key);
      this.#asked.delete(key);
    } catch {
      this.#failed.add(key);
      setTimeout(() => {
        this.#asked.delete(key);
        this.#fetchNext();
      }, RETRY_MS);
    }
    this.#fetching--;
    this.#fetchNext();
    for (const listener of this.#listeners) listener();
  }
}

/**
 * @param {string} key
 * @param {{strokes: [string, string, number[]][], landmarks: Tile["landmarks"]}} reply
 * @returns {Tile}
 */
function decoded(key, { strokes, landmarks }) {
  const [level, x, y] = key.split("/").map(Number);
  /** @type {(stroke: [string, string, number[]]) => Stroke} */
  const inTile = ([kind, name, points]) => {
    points[0] -= x * STEPS;
    points[1] -= y * STEPS;
    for (let at = 2; at < points.length; at++) points[at] += points[at - 2];
    return { kind, name, points };
  };
  return { level, x, y, strokes: strokes.map(inTile), landmarks };
}
