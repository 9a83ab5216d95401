// Keeping a page up to date, and saying how the venue's records are being shared.

import { get } from "./api.js";
import { h, show } from "./dom.js";
import { showConnection, tools } from "./frame.js";
import { t } from "./language.js";
import { ago, now, setServerTime } from "./time.js";

const EVERY_MS = 3000;
const OUT_OF_TOUCH_SECONDS = 120;

function showSharing({ unshared, heard_seconds: heard }) {
  const when = heard === null ? t("never synced", "同期なし") : t("synced ", "同期 ") + ago(heard);
  const fine = heard !== null && heard < OUT_OF_TOUCH_SECONDS && !unshared;
  show(tools, h("span.badge.sharing", { class: fine ? "good" : "warn" }, unshared > 0 && t(`${unshared} unshared · `, `未共有 ${unshared}・`), when));
}

/** Calls `refresh(status)` every few seconds. Returns a function that does so at once. */
export function watch(refresh) {
  let heardAt = now();
  async function look() {
    try {
      const status = await get("status", 8);
      setServerTime(status.now);
      showSharing(status);
      await refresh(status);
      heardAt = now();
      showConnection(null);
    } catch {
      showConnection(heardAt);
    }
  }
  const again = async () => (document.hidden || (await look()), setTimeout(again, EVERY_MS));
  again();
  return look;
}
