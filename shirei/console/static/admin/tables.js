// Viewing, editing and uploading one table. What is changed here waits until it is applied.

import { call, get, path, post, query } from "../lib/api.js";
import { h, show, submitted, table as grid } from "../lib/dom.js";
import { acting, ask } from "../lib/frame.js";
import { t } from "../lib/words.js";
import { SLOW, go, state, useListing } from "./state.js";

function tableList(open) {
  const item = ({ name, title, file, rows, edited }) =>
    h(
      "a",
      { href: `#tables/${name}`, "aria-current": name === open && "page", class: !file && "dim" },
      h("span.grows", title),
      edited ? h("span.badge.warn", t("edited", "変更")) : h("small", file && rows.toLocaleString()),
    );
  return h("nav.panel.table-list", state.listing.tables.map(item));
}

export async function tablesTab(place, name = "areas", start = "0") {
  const table = state.listing.tables.find((each) => each.name === name) ?? state.listing.tables[0];
  const at = path`tables/${table.name}`;
  const [body, footer] = [h("div.sheet"), h("footer.row")];
  const changes = new Map(); // by row number: its changed cells, or null to delete it
  let [sheet, added, search, starts] = [null, [], "", [Number(start) > 3 ? Number(start) - 2 : 0]];

  async function save() {
    const fresh = added.filter((cells) => Object.values(cells).some(Boolean));
    const edits = [...[...changes].map(([row, cells]) => ({ row, cells })), ...fresh.map((cells) => ({ cells }))];
    if (!edits.length) return;
    const listing = await post(`${at}/rows`, { digest: sheet.digest, edits }, SLOW);
    changes.clear();
    added = [];
    await useListing(listing);
  }

  async function load(change = () => {}) {
    await save();
    change();
    try {
      sheet = await get(`${at}?${query({ search, start: starts.at(-1) })}`, SLOW);
    } catch (error) {
      return show(body, h("p.notice.bad", error.message));
    }
    body.replaceChildren(sheetGrid());
    showFooter();
  }

  function cell(heading, value, row, cellsOf) {
    function oninput({ target }) {
      cellsOf()[heading.title] = target.value;
      target.classList.add("changed");
    }
    const width = [...value].reduce((sum, letter) => sum + (letter > "\xff" ? 2 : 1), 2);
    const label = `${heading.title} ${row}`;
    return h("td", h("input", { value, oninput, size: Math.min(60, Math.max(8, width)), "aria-label": label }));
  }

  function storedRow([number, cells]) {
    const cellsOf = () => changes.get(number) ?? changes.set(number, {}).get(number);
    let kept;
    function toggle() {
      const deleted = row.classList.toggle("deleted");
      for (const input of row.querySelectorAll("input")) input.disabled = deleted;
      if (deleted) kept = changes.get(number);
      if (deleted || kept) changes.set(number, deleted ? null : kept);
      else changes.delete(number);
    }
    const row = h(
      "tr",
      { class: String(number) === start && "named" },
      h("td.dim", number),
      sheet.headings.map((heading, index) => cell(heading, cells[index] ?? "", number, cellsOf)),
      h("td", h("button.quiet.small", { onclick: toggle, "aria-label": t(`Delete row ${number}`, `${number} 行目を削除`) }, "✕")),
    );
    return row;
  }

  function addRow() {
    const cells = {};
    added.push(cells);
    const row = h("tr", h("td.dim", "+"), sheet.headings.map((each) => cell(each, "", t("new", "新規"), () => cells)), h("td"));
    body.querySelector("tbody").append(row);
    row.querySelector("input").focus();
  }

  function sheetGrid() {
    const heading = ({ title, column, required }) =>
      h("span", { class: column ? "read" : "ignored", title: column ?? t("Not read", "読み込まない列") }, title, required && " *");
    return grid(["", ...sheet.headings.map(heading), ""], sheet.rows.map(storedRow));
  }

  function showFooter() {
    const page = (label, enabled, change) => h("button", { disabled: !enabled, onclick: acting(() => load(change)) }, label);
    const back = () => (starts.length > 1 ? starts.pop() : (starts = [0]));
    show(
      footer,
      h("button", { onclick: addRow }, t("+ Add a row", "＋ 行を追加")),
      page(t("Previous", "前へ"), starts.at(-1) > 0, back),
      page(t("Next", "次へ"), sheet.more, () => starts.push(sheet.rows.at(-1)[0] + 1)),
      h("span.dim.grows", t(`${sheet.matching.toLocaleString()} rows`, `${sheet.matching.toLocaleString()} 行`)),
      h("button.primary", { onclick: acting(async () => (await save(), go("review"))) }, t("Check the changes", "変更を確認")),
    );
  }

  async function upload({ target }) {
    await useListing(await call("PUT", at, target.files[0], SLOW));
    changes.clear();
    added = [];
    go("review");
  }

  async function remove() {
    const effect = h("p", t("Nothing changes until you apply it.", "反映するまで運用には影響しません。"));
    if (!(await ask(t("Remove this whole table?", "この表を削除しますか"), effect, t("Remove", "削除"), { danger: true }))) return;
    await useListing(await call("DELETE", at));
    go("review");
  }

  const hasRows = table.name !== "boundaries";
  const picker = h("input", { type: "file", hidden: true, onchange: acting(upload) });
  const find = acting((values) => load(() => ([search, starts] = [values.search, [0]])));
  const header = h(
    "header.row",
    h("h2.grows", table.title, h("small", `　${table.file ?? t("no file yet", "ファイルなし")}`)),
    hasRows && h("form", { onsubmit: submitted(find) }, h("input", { type: "search", name: "search", placeholder: t("Search", "検索"), "aria-label": t("Search", "検索") })),
    (hasRows || table.file) && h("a.button", { href: `/api/${at}/file` }, t("Download", "ダウンロード")),
    h("button", { onclick: () => picker.click() }, t("Upload", "アップロード")),
    table.file && h("button.quiet", { onclick: acting(remove) }, t("Remove", "削除")),
    picker,
  );
  place.replaceChildren(tableList(table.name), h("section.panel.editor", header, body, footer));
  place.querySelector("[aria-current]").scrollIntoView({ block: "nearest", inline: "nearest" });
  state.beforeLeaving = save;
  onbeforeunload = (event) => void (changes.size + added.length > 0 && event.preventDefault());
  if (hasRows) await load();
  else show(body, h("p.empty", t("Upload GeoJSON with an area property, or an N03 file.", "area 属性つきの GeoJSON か、N03 ファイルをアップロードしてください。")));
}
