// @ts-check
// Preact and htm, and how they are used inside the frame that every page shares.

import htm from "htm";
import { h, render } from "preact";
import { post } from "./api.js";
import { ask } from "./frame.js";

export { render };

/** Makes a view from a template. A value in it only ever becomes text or an attribute, never markup. */
export const html = htm.bind(h);

/** @type {(route: string, body?: object, seconds?: any) => Promise<any>} */
export const postJson = post;

/**
 * Joins those of some class names that are given.
 * @param {unknown[]} names
 */
export const classes = (...names) => names.filter(Boolean).join(" ");

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
export const codeOf = (error) => /** @type {{code?: string}} */ (error).code;

/**
 * Shows a dialog. Resolves to its form's values, or to null if it is dismissed.
 * Enter alone dismisses one that has no field, because "Back" has the focus.
 * @param {string} heading
 * @param {import("preact").ComponentChildren} content
 * @param {string} [confirm]
 * @returns {Promise<Record<string, string> | null>}
 */
export function askWith(heading, content, confirm, { danger = false } = {}) {
  const box = Object.assign(document.createElement("div"), { className: "stack" });
  render(content, box);
  return ask(heading, box, confirm, { danger });
}

/**
 * Shows an element that something other than Preact keeps, such as the map.
 * @param {{element: HTMLElement}} props
 */
export function Embedded({ element }) {
  /** @param {HTMLElement | null} holder */
  const hold = (holder) => void (holder && element.parentNode !== holder && holder.append(element));
  return html`<div class="embedded" ref=${hold}></div>`;
}
