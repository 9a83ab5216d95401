// @ts-check
// Keeping the answer to a question that changes as the dispatcher works.

import { get } from "../lib/api.js";
import { causeOf } from "../lib/view.js";

const RETRY_MS = 2000;

/**
 * The answer to an earlier question never replaces that to a later one, however late it comes.
 * @template T
 */
export class Question {
  /** @type {T | null} */
  answer = null;
  failure = "";
  #subject = "";
  #basis = "";
  #asked = 0;
  #isWaiting = false;

  /**
   * Asks, if need be. It is called at each drawing.
   * @param {string} route
   * @param {{about?: unknown, basis?: unknown, lingers?: boolean}} context A change in what it is `about` drops the
   *   answer. After a change in its `basis`, or if it `lingers`, it stays until the next one comes.
   * @param {() => void} onAnswer
   */
  ask(route, { about, basis, lingers }, onAnswer) {
    const [subject, newBasis] = [JSON.stringify([route, about]), JSON.stringify([basis])];
    if (subject !== this.#subject) {
      Object.assign(this, { answer: lingers ? this.answer : null, failure: "" });
    } else if (newBasis === this.#basis || this.#isWaiting) {
      return;
    }
    [this.#subject, this.#basis, this.#isWaiting] = [subject, newBasis, true];
    const turn = ++this.#asked;
    /** @type {(answer: T | null, failure: string) => void} */
    const settle = (answer, failure) => {
      if (turn !== this.#asked) return;
      [this.answer, this.failure, this.#isWaiting] = [answer, failure, false];
      if (failure) setTimeout(() => turn === this.#asked && this.doubt(), RETRY_MS);
      onAnswer();
    };
    get(route).then(
      (answer) => settle(answer, ""),
      (error) => settle(null, causeOf(error)),
    );
  }

  /** Has it asked again at the next drawing. */
  doubt() {
    this.#basis = "";
  }

  /** Drops the answer, which is known to be out of date. */
  forget() {
    [this.answer, this.failure, this.#subject] = [null, "", ""];
    this.#asked += 1;
  }
}
