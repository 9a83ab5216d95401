// The admin's page. The address after # names the tab, and what is open in it.

import { path } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { acting, main } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { t } from "../lib/words.js";
import { devicesTab } from "./devices.js";
import { historyTab } from "./history.js";
import { readingsTab } from "./readings.js";
import { reviewTab } from "./review.js";
import { editedTables, state, useListing } from "./state.js";
import { showStatus } from "./status.js";
import { tablesTab } from "./tables.js";
import { trialTab } from "./trial.js";
import { typedTables, typingOf } from "./typing.js";

const TABS = {
  tables: [t("Tables", "表"), tablesTab],
  review: [t("Check and apply", "確認と反映"), reviewTab],
  devices: [t("Devices", "機器"), devicesTab],
  try: [t("Try a number", "番号を試す"), trialTab],
  readings: [t("Readings", "読み"), readingsTab],
  history: [t("History", "履歴"), historyTab],
};
const [tabs, status, notices, content] = [h("nav.tabs"), h("div.stack"), h("div.stack"), h("div.content")];
const route = () => location.hash.slice(1).split("/").map(decoded);
const current = () => (Object.hasOwn(TABS, route()[0]) ? route()[0] : "tables");

/** A list of landmarks may have any name, which the browser escapes. */
function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

main.append(tabs, status, notices, content);

state.onListing = () => {
  const [{ version, held }, edited] = [state.listing, editedTables().length];
  const tab = ([name, [label]]) =>
    h("a", { href: `#${name}`, "aria-current": name === current() && "page" }, label, name === "review" && edited > 0 && h("span.badge.warn", edited));
  show(tabs, Object.entries(TABS).map(tab), h("span.version", t(`Version ${version} is in force`, `第 ${version} 版を運用中`)));
  const notice = (cause) =>
    h(
      "p.notice.bad",
      t(`An edit in the site folder is not in force: ${cause}. `, `サイトフォルダーの変更は反映されていません: ${cause}。`),
      h("a", { href: "#review/folder" }, t("Look at it", "内容を見る")),
    );
  const unsaved = ({ name, title }) =>
    h(
      "p.notice.bad.unsaved",
      t(`What you typed in ${title} is not saved: `, `「${title}」への入力は保存されていません: `),
      `${typingOf(name).refusal} `,
      h("a", { href: path`#tables/${name}` }, t("Go back to it", "入力に戻る")),
    );
  const isElsewhere = ({ name }) => typedTables().includes(name) && !(current() === "tables" && (route()[1] ?? "areas") === name);
  show(notices, held.slice(0, 1).map(notice), state.listing.tables.filter(isElsewhere).map(unsaved));
};

const openTab = acting(async () => {
  const leaving = state.beforeLeaving;
  state.beforeLeaving = async () => {};
  await leaving(); // if that is refused, the table keeps its typing, and a notice says so
  await useListing();
  const place = h("div.tab", { class: current() }, h("p.empty", t("Working…", "処理中…")));
  content.replaceChildren(place);
  await TABS[current()][1](place, ...route().slice(1));
});

addEventListener("hashchange", () => openTab());

let seen;

follow("admin", (parts, atlas) => {
  const { version, held } = parts;
  const [first, news] = [!state.atlas, `${version} ${held}`];
  Object.assign(state, { atlas, parts });
  showStatus(status, parts);
  state.onParts();
  if (first) openTab();
  else if (news !== seen) useListing().catch(() => {});
  seen = news;
});
