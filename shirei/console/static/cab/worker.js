// @ts-check
// The cab's service worker. It opens the page from the copy that `offline.js` saved, if the server is out of reach.

// A weak signal can leave a request hanging for minutes.
const PATIENCE_MS = 4000;

/** @type {Set<string>} The pages that were opened from the copy. Their files must come from it too. */
const fromCopy = new Set();
// The types of a worker cannot be checked beside those of a page.
const worker = /** @type {any} */ (self);

/** @param {string} path */
const copyOf = (path) => caches.match(path, { cacheName: "cab" });

/** @type {(request: Request, client: string) => Promise<Response>} */
async function page(request, client) {
  const [copy, fetched] = [await copyOf("/cab"), fetch(request)];
  if (!copy) return fetched;
  /** @type {Promise<null>} */
  const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, null));
  const reply = await Promise.race([fetched.catch(() => null), patience]);
  if (reply && reply.status < 500) return reply;
  fromCopy.add(client);
  return copy;
}

/** @type {(request: Request, path: string, client: string) => Promise<Response>} */
async function file(request, path, client) {
  const copy = await copyOf(path);
  if (!copy) return fetch(request);
  return fromCopy.has(client)
    ? copy
    : fetch(request, { signal: AbortSignal.timeout(5 * PATIENCE_MS) }).catch(() => copy);
}

worker.addEventListener("install", () => worker.skipWaiting());
worker.addEventListener("fetch", (/** @type {any} */ event) => {
  const { request } = event;
  const { pathname } = new URL(request.url);
  if (request.mode === "navigate") event.respondWith(page(request, event.resultingClientId));
  // The page asks for its files with "reload" when it saves them.
  else if (pathname.startsWith("/static/") && (request.cache !== "reload" || request.destination)) {
    event.respondWith(file(request, pathname, event.clientId));
  }
});
