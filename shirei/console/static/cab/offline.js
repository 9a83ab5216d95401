// @ts-check
// Keeping a copy of the page and of the atlas, so that the page opens without a signal.
//
// `worker.js` serves the copy. Nothing of a case is in it.

import { get } from "../lib/api.js";
import { isOnBoard } from "./storage.js";

const CACHE = "cab";
const ATLAS_SECONDS = 120;

const opened = async () => (isOnBoard && isSecureContext ? caches.open(CACHE) : undefined);

/** Saves the page and all its files together. Resolves to whether it can now open without a signal. */
export async function savePage() {
  const loaded = performance.getEntriesByType("resource").map((each) => new URL(each.name).pathname);
  const files = new Set(["/cab", ...loaded.filter((each) => each.startsWith("/static/"))]);
  try {
    await navigator.serviceWorker.register("/static/cab/worker.js", { scope: "/cab" });
    await (await opened())?.addAll([...files].map((each) => new Request(each, { cache: "reload", redirect: "error" })));
    await navigator.serviceWorker.ready;
    return true;
  } catch {
    return false; // a browser allows all this only under a certificate that it trusts
  }
}

export async function forgetPage() {
  if (isSecureContext) await caches.delete(CACHE).catch(() => {});
}

export async function savedAtlas() {
  const cache = await opened().catch(() => undefined);
  return (await cache?.match("/api/atlas"))?.json();
}

export async function fetchedAtlas() {
  const atlas = await get("atlas", ATLAS_SECONDS);
  opened()
    .then((cache) => cache?.put("/api/atlas", Response.json(atlas)))
    .catch(() => {}); // `savePage` fails too then, which the crew is told
  return atlas;
}
