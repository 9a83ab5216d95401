// Following a screen's stream, and saying so loudly when it stops.

import { get } from "./api.js";
import { showConnection, showProblems } from "./frame.js";
import { signal } from "./sound.js";
import { now, setServerTime } from "./time.js";
import { showWarnings } from "./warnings.js";

// The server sends something every second. A frozen server or a cut cable closes nothing.
const SILENCE_MS = 3500;
const RETRY_MS = 1000;
const REMIND_MS = 10000;
const REST_FACTOR = 4;
const LONGEST_REST_MS = 400;

/**
 * Calls `render(parts, atlas)` after each change, and once a second. A browser allows one host six
 * connections, so a hidden tab lets go of its own unless it is `watchedWhenHidden`.
 */
export function follow(screen, render, { watchedWhenHidden = false, isUrgent = () => false } = {}) {
  let source, parts, atlas, atlasVersion, lostAt, remindedAt, putOff;
  let restUntil = 0;
  let heardAt = performance.now();
  let triedAt = 0;

  function connect() {
    source?.close();
    triedAt = performance.now();
    source = new EventSource(`/api/screens/${screen}`);
    let fresh = {};
    source.onmessage = ({ data }) => {
      const event = JSON.parse(data);
      [heardAt, lostAt] = [performance.now(), null];
      setServerTime(event.now);
      for (const [key, part] of Object.entries(event.parts)) {
        if (part && !(key in fresh) && isUrgent(key, part, fresh)) restUntil = 0;
        if (part === null) delete fresh[key];
        else fresh[key] = part;
      }
      if (event.more) return;
      parts = fresh;
      showConnection(null);
      showProblems(parts.problems);
      showWarnings(parts.warnings);
      if (atlasVersion !== parts.version) loadAtlas();
      if (atlas) draw();
    };
    source.onerror = () => {
      source.close();
      lose();
      get("session").catch(() => {}); // it leads to the sign-in page if the session has ended
    };
  }

  function draw() {
    clearTimeout(putOff);
    const began = performance.now();
    if (began < restUntil) return (putOff = setTimeout(draw, restUntil - began + 1));
    render(parts, atlas);
    restUntil = performance.now() + Math.min(LONGEST_REST_MS, REST_FACTOR * (performance.now() - began));
  }

  async function loadAtlas() {
    atlasVersion = parts.version;
    try {
      atlas = await get("atlas", 120);
    } catch {
      atlasVersion = null;
      return;
    }
    render(parts, atlas);
  }

  function lose() {
    if (!lostAt) [lostAt, remindedAt] = [now() - (performance.now() - heardAt), -Infinity];
    showConnection(lostAt);
    if (watchedWhenHidden && performance.now() - remindedAt > REMIND_MS) {
      remindedAt = performance.now();
      signal("lost");
    }
  }

  function watch() {
    const moment = performance.now();
    if (document.hidden && !watchedWhenHidden) {
      source?.close();
      source = null;
    } else if (!source) {
      heardAt = moment;
      connect();
    } else if (lostAt || moment - heardAt > SILENCE_MS) {
      lose();
      const wait = source.readyState === EventSource.CLOSED ? RETRY_MS : SILENCE_MS;
      if (moment - triedAt > wait) connect();
    }
  }

  setInterval(watch, 250);
  watch();
}

export const partsOfKind = (parts, kind) =>
  Object.keys(parts)
    .filter((key) => key.startsWith(`${kind}:`))
    .map((key) => parts[key]);
