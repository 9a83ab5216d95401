// @ts-check
// The tablet itself: its position, and keeping its screen awake.

import { path } from "../lib/api.js";
import { causeOf, codeOf, postJson } from "../lib/view.js";
import { t } from "../lib/words.js";
import { unit } from "./storage.js";

/** @import {Point} from "../lib/map/types.js" */

const [SEND_MS, ASK_AFTER_MS, OLD_MS] = [3000, 6000, 30000];
const TIMEOUT_SECONDS = 30; // a busy server makes a position wait, and giving up would only add another
const WORST_METRES = 200; // the server takes no rougher position either
const OPTIONS = { enableHighAccuracy: true, maximumAge: 2000, timeout: 15000 };

export class Tablet {
  /** @type {GeolocationPosition | undefined} */
  #position;
  #isBlocked = !isSecureContext || !navigator.geolocation;
  #refusal = "";
  #isSending = false;
  #isAsking = false;
  #startedAt = Date.now();
  /** @type {WakeLockSentinel | null | undefined} It is null once the browser has refused one. */
  #lock;

  start() {
    if (!this.#isBlocked) {
      navigator.geolocation.watchPosition(this.#take, this.#fail, OPTIONS);
      setInterval(() => this.#send(), SEND_MS);
    }
    // A browser lets go of the lock whenever the page is hidden, and some give it only on a touch.
    for (const event of ["visibilitychange", "pointerup"]) document.addEventListener(event, () => this.#stayAwake());
    this.#stayAwake();
  }

  /** @returns {Point | undefined} */
  get point() {
    const coords = this.#age < OLD_MS ? this.#position?.coords : undefined;
    return coords && coords.accuracy <= WORST_METRES ? [coords.latitude, coords.longitude] : undefined;
  }

  /** Lists what the crew should know of the tablet. */
  get cautions() {
    const unsent = t("The position is not being sent: ", "位置を送信できていません：");
    const blocked = t("the browser blocks it. Allow this page the location.", "ブラウザーで位置情報を許可してください");
    const silent = this.#age > OLD_MS && t("the tablet has no fix.", "測位できません");
    const cause = (this.#isBlocked && blocked) || silent || this.#refusal;
    const asleep = t(
      "This browser cannot keep the screen on. Turn off the tablet's sleep.",
      "画面の消灯を防げません。端末のスリープを無効にしてください",
    );
    return [cause ? unsent + cause : [], this.#lock === null ? asleep : []].flat();
  }

  get #age() {
    return Date.now() - (this.#position?.timestamp ?? this.#startedAt);
  }

  /** @param {GeolocationPosition} position */
  #take = (position) => {
    const isFirst = !this.#position;
    [this.#position, this.#isBlocked, this.#isAsking] = [position, false, false];
    if (isFirst) this.#send();
  };

  /** @param {GeolocationPositionError} error */
  #fail = (error) => {
    [this.#isBlocked, this.#isAsking] = [error.code === error.PERMISSION_DENIED, false];
  };

  /** Sends the latest position with its age. An old one is of no use, so none is kept for later. */
  async #send() {
    // A watch may say nothing while the vehicle stands still.
    if (this.#age > ASK_AFTER_MS && !this.#isAsking) {
      this.#isAsking = true;
      navigator.geolocation.getCurrentPosition(this.#take, this.#fail, OPTIONS);
    }
    if (!this.#position || this.#age > OLD_MS || this.#isSending) return;
    const { latitude: lat, longitude: lon, accuracy } = this.#position.coords;
    const body = { lat, lon, accuracy_m: accuracy, age_seconds: Math.max(0, this.#age) / 1000 };
    this.#isSending = true;
    try {
      this.#refusal = (await postJson(path`units/${unit}`, body, TIMEOUT_SECONDS))?.passed_over
        ? t("it is too rough.", "誤差が大きすぎます")
        : "";
    } catch (error) {
      this.#refusal = codeOf(error) === "no-reply" ? "" : causeOf(error);
    } finally {
      this.#isSending = false;
    }
  }

  async #stayAwake() {
    if (document.hidden || this.#lock?.released === false) return;
    this.#lock = (await navigator.wakeLock?.request("screen").catch(() => null)) ?? null;
  }
}
