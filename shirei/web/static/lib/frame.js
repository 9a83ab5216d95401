// What every page has: the menu, the clock, warnings, messages and dialogs.

import { call, facts } from "./api.js";
import { h, show, submitted } from "./dom.js";
import { clock, now } from "./time.js";
import { japanese, t } from "./language.js";

const PAGES = {
  desk: t("Desk", "指令台"),
  station: t("Station", "署所"),
  cab: t("Cab", "車載"),
  region: t("Region", "広域"),
  journal: t("Journal", "記録"),
  admin: t("Admin", "管理"),
  reception: t("Reception", "受付"),
  inspection: t("Inspection", "検査"),
  overview: t("Overview", "全体"),
};
const PROBLEMS = {
  asterisk: t(
    "Asterisk is unreachable: calls do not show here, and pages may not play.",
    "Asterisk に接続できません。着信は表示されず、放送できない場合があります。",
  ),
  store: t(
    "The store is down: cases cannot be opened or dispatched. Phones still ring.",
    "記録装置に接続できません。事案の登録と指令ができません。電話は着信します。",
  ),
  map: t("Other headquarters' states are unknown.", "他本部の状況を取得できません。"),
};

const title = [PAGES[facts.page], facts.title].filter(Boolean).join(" · ");
const time = h("time.now");
const light = h("span.light", { hidden: !facts.pages }, t("Connecting", "接続中"));
const lost = h("div.lost", { role: "alert", hidden: true });
const problems = h("div.problems", { role: "status" });
const messages = h("div.messages", { role: "alert" });

export const warnings = h("div.warnings", { role: "alert" });
export const tools = h("div.tools");
export const main = h("main", { class: facts.page });

function switchLanguage() {
  document.cookie = `shirei-language=${japanese ? "en" : "ja"}; path=/; max-age=34560000; samesite=strict`;
  location.reload();
}

async function signOut() {
  await call("DELETE", "session");
  location.assign("/sign-in");
}

const link = (page) =>
  h("a", { href: `/${page}`, "aria-current": page === facts.page && "page" }, PAGES[page]);

document.title = title;
document.body.append(
  h(
    "header.bar",
    h("span.brand", h("img", { src: "/static/icon.svg", alt: "" }), h("b", facts.title)),
    h("nav", Object.keys(PAGES).filter((page) => facts.pages?.includes(page)).map(link)),
    tools,
    light,
    time,
    h("button.quiet", { onclick: switchLanguage, lang: japanese ? "en" : "ja" }, t("日本語", "English")),
    facts.user && h("button.quiet", { onclick: acting(signOut), title: facts.user }, t("Sign out", "ログアウト")),
  ),
  lost,
  warnings,
  problems,
  main,
  messages,
);
const tick = () => (time.textContent = clock(now()));
setInterval(tick, 250);
tick();

/** `since` is when the last word came from the server, or null while it is connected. */
export function showConnection(since) {
  document.body.dataset.connection = since ? "lost" : "live";
  lost.hidden = !since;
  light.textContent = since ? t("Offline", "切断") : t("Live", "接続済");
  document.title = since ? `⚠ ${t("CONNECTION LOST", "通信断")} · ${title}` : title;
  if (!since) return;
  const stale = t(
    `This screen stopped at ${clock(since)}. Do not rely on it until it is back. Reconnecting…`,
    `この画面は ${clock(since)} から更新されていません。表示を当てにしないでください。再接続中…`,
  );
  show(lost, h("strong", t("CONNECTION LOST", "通信断")), h("span", stale));
}

export function showProblems(parts) {
  const known = parts.filter((part) => PROBLEMS[part]);
  show(problems, known.map((part) => h("p", { class: part }, PROBLEMS[part])));
}

/** A failure stays until it is clicked away, or the next action begins. */
export function tell(text, kind = "done") {
  const message = h("button.message", { class: kind, onclick: () => message.remove() }, text);
  messages.replaceChildren(message);
  if (kind === "done") setTimeout(() => message.remove(), 5000);
}

/** Wraps a handler so that its failure is shown, and its button is not pressed twice meanwhile. */
export function acting(handler) {
  return async (event, ...more) => {
    const pressed = event?.currentTarget ?? more[0] ?? {};
    if (pressed.working) return;
    pressed.working = true;
    messages.replaceChildren();
    try {
      await handler(event, ...more);
    } catch (error) {
      tell(error.message, "failed");
    } finally {
      pressed.working = false;
    }
  };
}

/** Resolves to the form's values, or to null if it is dismissed. */
export function ask(heading, content, confirm, { danger = false } = {}) {
  return new Promise((resolve) => {
    const done = (values) => (resolve(values), dialog.close());
    const buttons = h(
      "div.buttons",
      h("button", { type: "button", onclick: () => done(null) }, t("Back", "戻る")),
      confirm && h("button", { class: danger ? "danger" : "primary" }, confirm),
    );
    const dialog = h(
      "dialog",
      { "aria-label": heading, onclose: () => (resolve(null), dialog.remove()) },
      h("form", { onsubmit: submitted(done) }, h("h2", heading), content, buttons),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}
