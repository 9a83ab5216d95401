// @ts-check
// What the tablet keeps through a reload or a restart of its browser.

import { facts } from "../lib/api.js";

/** @type {string | null} */
export const unit = facts.unit ?? new URLSearchParams(location.search).get("id");
/** A dispatcher may open any vehicle's page, but is not where that vehicle is. */
export const isOnBoard = Boolean(facts.unit);

/** @type {Map<string, unknown>} Values that are not in the browser's storage. */
const inMemory = new Map();
let hasFailed = false;

export const cannotKeep = () => hasFailed;

/**
 * Reads a value anew each time, because a second tab may have changed it.
 * @param {string} name
 * @returns {any}
 */
export function kept(name) {
  if (inMemory.has(name)) return inMemory.get(name);
  try {
    return JSON.parse(localStorage.getItem(`cab ${name} ${unit}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * Keeps a value, or with null removes it. A dispatcher's browser keeps nothing but reports.
 * @param {string} name
 * @param {unknown} value
 */
export function keep(name, value) {
  inMemory.set(name, value);
  if (!isOnBoard && name !== "unsent") return;
  try {
    localStorage.removeItem(`cab ${name} ${unit}`); // so that a failure leaves no old value
    if (value !== null) localStorage.setItem(`cab ${name} ${unit}`, JSON.stringify(value));
    inMemory.delete(name);
  } catch {
    hasFailed = true;
  }
}

/** Drops any order that was kept while the tablet was signed in for another vehicle. */
export function dropOtherOrders() {
  try {
    const others = Object.keys(localStorage).filter(
      (key) => key.startsWith("cab screen ") && key !== `cab screen ${unit}`,
    );
    for (const key of others) localStorage.removeItem(key);
  } catch {
    hasFailed = true;
  }
}
