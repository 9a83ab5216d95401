// Viewing, editing and uploading one table. What is changed here waits until it is applied.

import { call, get, path, post, query } from "../lib/api.js";
import { h, show, submitted, table as grid } from "../lib/dom.js";
import { acting, ask } from "../lib/frame.js";
import { t } from "../lib/words.js";
import { addLandmarks } from "./landmarks.js";
import { SLOW, go, state, useListing } from "./state.js";
import { typingOf } from "./typing.js";

function tableList(open) {
  const item = ({ name, title, file, rows, edited }) =>
    h(
      "a",
      { href: path`#tables/${name}`, title, "aria-current": name === open && "page", class: !file && "dim" },
      h("span.grows", title),
      edited ? h("span.badge.warn", t("edited", "変更")) : h("small", file && rows.toLocaleString()),
    );
  return h("nav.panel.table-list", state.listing.tables.map(item), h("button.quiet", { onclick: acting(addLandmarks) }, t("+ Add a list of landmarks", "＋ 目標物の一覧を追加")));
}

export async function tablesTab(place, name = "areas", start = "0") {
  const table = state.listing.tables.find((each) => each.name === name) ?? state.listing.tables[0];
  const at = path`tables/${table.name}`;
  const [body, footer, trouble] = [h("div.sheet"), h("footer.row"), h("div.stack.trouble")];
  const typing = typingOf(table.name);
  if (typing.isEmpty) typing.view = { search: "", starts: [Number(start) > 3 ? Number(start) - 2 : 0] };
  const { view } = typing;
  let sheet, saving;

  // Nothing can be typed during a save, or it would be cleared with what was saved.
  async function saveNow() {
    const { edits, digest } = typing;
    if (!edits.length) return true;
    body.inert = true;
    try {
      const listing = await post(`${at}/rows`, { digest, edits }, SLOW);
      typing.saved();
      await useListing(listing);
      return true;
    } catch (error) {
      const overtaken = t("The table has changed since it was shown. Check it, and save again.", "表示した後に表が変更されました。確認して、もう一度保存してください。");
      typing.refusal = error.code === "site.changed-since-shown" ? overtaken : error.message;
      await read();
      return typing.isEmpty;
    } finally {
      body.inert = false;
    }
  }

  const save = () => (saving ??= saveNow().finally(() => (saving = null)));

  async function load(change) {
    if (!(await save())) return;
    change();
    await read();
  }

  async function read() {
    try {
      sheet = await get(`${at}?${query({ search: view.search, start: view.starts.at(-1) })}`, SLOW);
      await typing.follow(sheet, (search) => get(`${at}?${query({ search })}`, SLOW));
    } catch (error) {
      if (!sheet || typing.isEmpty) show(body, h("p.notice.bad", error.message));
      return showTrouble();
    }
    body.replaceChildren(sheetGrid());
    showTrouble();
    showFooter();
  }

  function showTrouble() {
    const drop = h("button.small", { onclick: () => (typing.clear(), read()) }, t("Drop my typing", "入力を破棄"));
    const typed = ({ cells, isDeleted }) => (isDeleted ? t("delete", "削除") : Object.entries(cells).map(([title, text]) => `${title}: ${text}`).join("　"));
    const orphans = typing.orphans.map((row) => h("li", h("small", row.original.filter(Boolean).join(", ")), ` → ${typed(row)}`));
    const forget = h("button.small", { onclick: () => ((typing.orphans = []), showTrouble()) }, t("OK", "確認"));
    show(
      trouble,
      typing.refusal && typing.edits.length > 0 && h("div.notice.bad.row", h("span.grows", t("Not saved, and your typing is still here: ", "保存されませんでした。入力は残っています: "), typing.refusal), drop),
      orphans.length > 0 && h("div.notice.row", h("div.grows", t("These rows have been changed or removed meanwhile, so your edits to them are not saved:", "次の行は入力中に変更または削除されたため、入力は保存されません:"), h("ul", orphans)), forget),
    );
  }

  function cell(heading, stored, row, typed, cellsOf) {
    function oninput({ target }) {
      cellsOf()[heading.title] = target.value;
      target.classList.add("changed");
    }
    const value = typed?.[heading.title] ?? stored;
    const width = [...value].reduce((sum, letter) => sum + (letter > "\xff" ? 2 : 1), 2);
    const attributes = { oninput, "aria-label": `${heading.title} ${row}`, class: typed?.[heading.title] !== undefined && "changed" };
    const hasLines = heading.column === "guidance" || value.includes("\n");
    const rows = value.split("\n").length;
    return h("td", hasLines ? h("textarea", { ...attributes, rows, cols: 40 }, value) : h("input", { ...attributes, value, size: Math.min(60, Math.max(8, width)) }));
  }

  function storedRow([number, cells]) {
    const [typed, typingOfRow] = [typing.rows.get(number), () => typing.of(number, cells)];
    function mark(deleted) {
      row.classList.toggle("deleted", deleted);
      for (const input of row.querySelectorAll("input, textarea")) input.disabled = deleted;
    }
    const toggle = () => mark((typingOfRow().isDeleted = !typingOfRow().isDeleted));
    const row = h(
      "tr",
      { class: String(number) === start && "named" },
      h("td.dim", number),
      sheet.headings.map((heading, index) => cell(heading, cells[index] ?? "", number, typed?.cells, () => typingOfRow().cells)),
      h("td", h("button.quiet.small", { onclick: toggle, "aria-label": t(`Delete row ${number}`, `${number} 行目を削除`) }, "✕")),
    );
    mark(Boolean(typed?.isDeleted));
    return row;
  }

  const newRow = (cells) => h("tr", h("td.dim", "+"), sheet.headings.map((each) => cell(each, "", t("new", "新規"), cells, () => cells)), h("td"));

  function addRow() {
    typing.added.push({});
    const row = newRow(typing.added.at(-1));
    body.querySelector("tbody").append(row);
    row.querySelector("input").focus();
  }

  function sheetGrid() {
    const heading = ({ title, column, required, takes }) => [
      h("span", { class: column ? "read" : "ignored" }, title, required && " *"),
      h("small.takes", { title: takes }, column ? takes : t("Not read", "読み込まない列")),
    ];
    return grid(["", ...sheet.headings.map(heading), ""], [sheet.rows.map(storedRow), typing.added.map(newRow)]);
  }

  function showFooter() {
    const page = (label, enabled, change) => h("button", { disabled: !enabled, onclick: acting(() => load(change)) }, label);
    const back = () => (view.starts.length > 1 ? view.starts.pop() : (view.starts = [0]));
    show(
      footer,
      h("button", { onclick: addRow }, t("+ Add a row", "＋ 行を追加")),
      page(t("Previous", "前へ"), view.starts.at(-1) > 0, back),
      page(t("Next", "次へ"), sheet.more, () => view.starts.push(sheet.rows.at(-1)[0] + 1)),
      h("span.dim.grows", t(`${sheet.matching.toLocaleString()} rows`, `${sheet.matching.toLocaleString()} 行`)),
      h("button.primary", { onclick: acting(async () => (await save()) && go("review")) }, t("Check the changes", "変更を確認")),
    );
  }

  async function upload({ target }) {
    await useListing(await call("PUT", at, target.files[0], SLOW));
    typing.clear();
    go("review");
  }

  async function dropEdits() {
    const effect = h("p", t("Your edits to other tables stay.", "他の表への変更は残ります。"));
    if (!(await ask(t(`Drop your edits to ${table.title}?`, `「${table.title}」への変更を破棄しますか`), effect, t("Drop them", "破棄"), { danger: true }))) return;
    await post("edits/discard", { table: table.name });
    typing.clear();
    go(at);
  }

  async function remove() {
    const effect = h("p", t("Nothing changes until you apply it.", "反映するまで運用には影響しません。"));
    if (!(await ask(t("Remove this whole table?", "この表を削除しますか"), effect, t("Remove", "削除"), { danger: true }))) return;
    await useListing(await call("DELETE", at));
    typing.clear();
    go("review");
  }

  const hasRows = table.name !== "boundaries";
  const picker = h("input", { type: "file", hidden: true, onchange: acting(upload) });
  const find = acting((values) => load(() => Object.assign(view, { search: values.search, starts: [0] })));
  const header = h(
    "header.row",
    h("h2.grows", table.title, h("small", `　${table.file ?? t("no file yet", "ファイルなし")}`)),
    hasRows && h("form", { onsubmit: submitted(find) }, h("input", { type: "search", name: "search", value: view.search, placeholder: t("Search", "検索"), "aria-label": t("Search", "検索") })),
    (hasRows || table.file) && h("a.button", { href: `/api/${at}/file` }, t("Download", "ダウンロード")),
    h("button", { onclick: () => picker.click() }, t("Upload", "アップロード")),
    h("button.quiet", { onclick: acting(dropEdits) }, t("Drop edits", "変更を破棄")),
    table.file && h("button.quiet", { onclick: acting(remove) }, t("Remove", "削除")),
    picker,
  );
  place.replaceChildren(tableList(table.name), h("section.panel.editor", header, trouble, body, footer));
  place.querySelector("[aria-current]").scrollIntoView({ block: "nearest", inline: "nearest" });
  state.beforeLeaving = save;
  if (hasRows) await read();
  else show(body, h("p.empty", t("Upload GeoJSON with an area property, or an N03 file.", "area 属性つきの GeoJSON か、N03 ファイルをアップロードしてください。")));
}
