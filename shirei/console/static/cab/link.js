// @ts-check
// Following a vehicle's stream over a mobile network, where it is usual for it to stop.
//
// Unlike a desk, this waits for no map before it shows an order, and it spreads its attempts to
// connect, so that hundreds of pages do not all come back in the same moment.

import { get, path } from "../lib/api.js";
import { setServerTime } from "../lib/time.js";
import { unit } from "./storage.js";

// The server sends something every four seconds.
const SILENCE_MS = 10000;
const RETRY_MS = 2000;

export class Link {
  /** @type {"connecting" | "live" | "lost"} */
  state = "connecting";
  /** @type {EventSource | undefined} */
  #source;
  #timer = 0;
  #listeners;

  /**
   * @param {{onParts: (parts: Record<string, any>) => void, onLoss: () => void, onRefusal: (error: any) => void}} listeners
   */
  constructor(listeners) {
    this.#listeners = listeners;
    addEventListener("offline", () => this.#lose());
    addEventListener("online", () => this.state === "lost" && this.#connect());
    this.#connect();
  }

  #connect() {
    this.#source?.close();
    this.#after(SILENCE_MS, () => this.#lose());
    /** @type {Record<string, any>} */
    const parts = {};
    this.#source = new EventSource(path`/api/screens/units/${unit}`);
    this.#source.onmessage = ({ data }) => {
      const event = JSON.parse(data);
      this.#after(SILENCE_MS, () => this.#lose());
      setServerTime(event.now);
      Object.assign(parts, event.parts);
      if (event.more) return;
      this.state = "live";
      this.#listeners.onParts(parts);
    };
    this.#source.onerror = () => {
      // A stream is closed for good only if it was refused, and it does not say why.
      if (this.#source?.readyState === EventSource.CLOSED)
        get("session").then(this.#listeners.onRefusal, this.#listeners.onRefusal);
      this.#lose();
    };
  }

  #lose() {
    this.#source?.close();
    this.state = "lost";
    this.#after(RETRY_MS * (0.5 + Math.random()), () => this.#connect());
    this.#listeners.onLoss();
  }

  /** @type {(milliseconds: number, action: () => void) => void} */
  #after(milliseconds, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }
}
