// @ts-check
// The crew's reports. Each is kept on the tablet until the server has answered it, and they go in order.

import { facts, get, path } from "../lib/api.js";
import { causeOf, codeOf, postJson } from "../lib/view.js";
import { t } from "../lib/words.js";
import { keep, kept, unit } from "./storage.js";

/** @import {Press, Refusal, Vehicle} from "./types.js" */

const [TIMEOUT_SECONDS, RETRY_MS] = [12, 2000];
// Any other failure may pass: there is no signal, the store is down, or the sign-in has ended.
const FINAL_STATUSES = [400, 404, 409, 422];

export const NO_SIGNAL = t("No signal", "通信できません");

/** @type {() => Press[]} */
export const unsent = () => kept("unsent") ?? [];
/** @type {() => Refusal[]} */
export const refusals = () => kept("refusals") ?? [];

/** @param {Refusal} refusal */
export const dismiss = (refusal) =>
  keep(
    "refusals",
    refusals().filter((each) => each.id !== refusal.id),
  );

export class Outbox {
  /** Why the first report has not gone, if it has been tried. */
  obstacle = "";
  #isSending = false;
  #onChange;

  /** @param {(reply?: Pick<Vehicle, "status" | "since">) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    setInterval(() => this.send(), RETRY_MS);
    addEventListener("online", () => this.send());
  }

  /** @param {Omit<Press, "id" | "at">} press */
  add(press) {
    const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
    keep("unsent", [...unsent(), { ...press, id, at: Date.now() }]);
    this.#onChange();
    this.send();
  }

  async send() {
    if (this.#isSending) return;
    this.#isSending = true;
    try {
      while (unsent().length) await this.#sendOne(unsent()[0]);
    } catch (error) {
      this.obstacle = codeOf(error) === "no-reply" ? NO_SIGNAL : causeOf(error);
      this.#onChange();
      // A page that opened without a signal may hold the token of an earlier sign-in.
      if (codeOf(error) === "web.forged-request") {
        facts.csrf = (await get("session").catch(() => null))?.csrf_token ?? facts.csrf;
      }
    } finally {
      this.#isSending = false;
    }
  }

  /** @param {Press} press */
  async #sendOne(press) {
    const age = Math.max(0, Date.now() - press.at) / 1000;
    const body = { status: press.status, case: press.case, id: press.id, age_seconds: age };
    let [reply, cause] = [undefined, ""];
    try {
      const answer = await postJson(path`units/${unit}`, body, TIMEOUT_SECONDS);
      // What is not our own answer, such as a hotspot's front page, must not count as one.
      if (!answer?.status)
        throw new Error(t("Something other than Shirei replied", "サーバー以外から応答がありました"));
      reply = answer;
      if (!answer.applied || answer.status !== press.status)
        cause = t("A later order or report stands.", "より新しい指令または報告が優先されました。");
    } catch (error) {
      if (!codeOf(error) || !FINAL_STATUSES.includes(/** @type {{status: number}} */ (error).status)) throw error;
      cause = causeOf(error);
    }
    if (cause && !refusals().some((each) => each.id === press.id))
      keep("refusals", [...refusals(), { ...press, cause }]);
    keep(
      "unsent",
      unsent().filter((each) => each.id !== press.id),
    );
    this.obstacle = "";
    this.#onChange(reply);
  }
}
