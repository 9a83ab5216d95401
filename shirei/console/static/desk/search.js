// @ts-check
// The candidates for a text that is being typed.
//
// Only the candidates for the very text that is in the field can be highlighted or chosen, and a
// text is answered once. So a list never changes under its highlight.

import { get, query } from "../lib/api.js";
import { causeOf } from "../lib/view.js";

/** @import {Found, Point} from "../lib/types.js" */

const SLOW_MS = 1000;
const GIVE_UP_SECONDS = 10;
// Halfway through a syllable, an IME shows the Latin letters that it has so far: のぼりt.
const HALF_SYLLABLE = /(?<=[ぁ-ヿ一-鿿])[a-zａ-ｚ]{1,3}$/;

/** @typedef {{text: string, near: Point | null}} Wanted */

/** A search has one request on its way at most. What is typed meanwhile is asked for afterwards. */
export class Search {
  /** @type {Found[]} Until they are `current`, they are an earlier text's, and only keep the list from flickering. */
  results = [];
  /** @type {"closed" | "waiting" | "slow" | "failed" | "current"} */
  state = "closed";
  failure = "";
  /** The place in the list of the highlighted result, or -1. */
  highlight = -1;
  /** @type {Wanted | null} */
  #wanted = null;
  #isAsking = false;
  #slowTimer = 0;
  #onChange;

  /** @param {() => void} onChange It is called for a change that no key or click has caused. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get isOpen() {
    return this.state !== "closed";
  }

  /** The results that may be chosen. */
  get offered() {
    return this.state === "current" ? this.results : [];
  }

  /** @returns {Found | undefined} */
  get highlighted() {
    return this.offered[this.highlight];
  }

  /**
   * Opens the list for a text, with nothing highlighted.
   * @param {string} typed
   * @param {Point | null} near
   */
  lookFor(typed, near, isComposing = false) {
    const text = (isComposing ? typed.replace(HALF_SYLLABLE, "") : typed).trim();
    this.highlight = -1;
    if (!text) return this.close();
    if (text === this.#wanted?.text && this.state !== "failed") return;
    this.#wanted = { text, near };
    if (this.state !== "waiting" && this.state !== "slow") {
      this.state = "waiting";
      this.#slowTimer = setTimeout(() => this.#turn("slow"), SLOW_MS);
    }
    this.#ask();
  }

  close() {
    clearTimeout(this.#slowTimer);
    [this.#wanted, this.state, this.results, this.highlight] = [null, "closed", [], -1];
  }

  /**
   * Moves the highlight. Past either end of the list, nothing is highlighted.
   * @param {1 | -1} step
   */
  move(step) {
    const places = this.offered.length + 1;
    this.highlight = ((this.highlight + 1 + step + places) % places) - 1;
  }

  async #ask() {
    const wanted = this.#wanted;
    if (!wanted || this.#isAsking) return;
    this.#isAsking = true;
    const [lat, lon] = wanted.near ?? [];
    const reply = await get(`places?${query({ text: wanted.text, lat, lon })}`, GIVE_UP_SECONDS).then(
      (answer) => ({ results: answer.results, failure: "" }),
      (error) => ({ results: [], failure: causeOf(error) }),
    );
    this.#isAsking = false;
    if (wanted !== this.#wanted) return void this.#ask();
    Object.assign(this, reply);
    this.#turn(reply.failure ? "failed" : "current");
  }

  /** @param {Search["state"]} state */
  #turn(state) {
    clearTimeout(this.#slowTimer);
    this.state = state;
    this.#onChange();
  }
}

/**
 * Lets a field's list have a key, and says whether it has used that up. An IME's keys stay its own.
 * @param {KeyboardEvent} event
 * @param {Search} search
 * @param {{open: () => void, choose: (found: Found) => void}} field
 */
export function listTakesKey(event, search, { open, choose }) {
  if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return false;
  const [{ key }, found] = [event, search.highlighted];
  if (key === "Tab" && found) {
    choose(found);
    return false; // the cursor still goes on to the next field
  }
  if (key === "Enter" && found) choose(found);
  else if (key === "Escape" && search.isOpen) search.close();
  else if (key === "ArrowDown" && (!search.isOpen || search.state === "failed")) open();
  else if ((key === "ArrowDown" || key === "ArrowUp") && search.isOpen) search.move(key === "ArrowUp" ? -1 : 1);
  else return false;
  event.preventDefault();
  return true;
}
