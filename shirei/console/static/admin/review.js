// What an edit would do: its problems, and who would be rung elsewhere. Then applying it.

import { path, post } from "../lib/api.js";
import { h, submitted, table } from "../lib/dom.js";
import { acting, ask, tell } from "../lib/frame.js";
import { headquartersName } from "../lib/names.js";
import { dayAndClock } from "../lib/time.js";
import { listOf, t } from "../lib/words.js";
import { SLOW, editedTables, go, state } from "./state.js";

const KINDS = {
  area: t("Area", "区域"),
  position: t("A mobile in", "位置通知"),
  prefix: t("Prefix", "局番"),
  number: t("Number", "電話番号"),
  call: t("Call from", "通報"),
};
const RELOADS = {
  "by-hand": t(
    "Asterisk must be reloaded for this edit. Until then, new or changed devices do not work. After applying it, run “shirei dialplan SITE” on the server, and then “core reload” in Asterisk.",
    "この変更には Asterisk の再読み込みが必要です。それまで、追加・変更した機器は動作しません。反映の後、サーバーで「shirei dialplan SITE」を、Asterisk で「core reload」を実行してください。",
  ),
  automatic: t(
    "Asterisk must be reloaded for this edit. That is done by itself, and a notice stays at the top if it fails.",
    "この変更には Asterisk の再読み込みが必要です。自動で行われ、失敗した場合は画面上部に表示されます。",
  ),
};
const cells = (...values) => h("tr", values.map((each) => h("td", each)));

function problem({ severity, file, row, column, cause, remedy }) {
  const name = state.listing.tables.find((each) => each.file === file)?.name;
  const where = [file, row && t(`row ${row}`, `${row} 行目`), column].filter(Boolean).join(" · ");
  return cells(
    h("span.badge", { class: severity === "error" ? "bad" : "warn" }, severity === "error" ? t("Error", "エラー") : t("Warning", "警告")),
    name ? h("a", { href: path`#tables/${name}/${row ?? 0}` }, where) : where,
    cause,
    remedy,
  );
}

function move({ kind, what, dialled, before, after, at }) {
  const elsewhere = before[0] !== after[0];
  const order = (ids) => (elsewhere ? ids.slice(0, 1) : ids).map((id) => headquartersName(state.atlas, id)).join(" → ");
  return cells(
    dialled,
    [h("small", `${KINDS[kind]} `), what || t("no known place", "場所不明")],
    at ? dayAndClock(at) : t("now", "現在"),
    order(before),
    elsewhere ? h("b.warn", order(after)) : [order(after), h("small", t(" (other stand-ins)", "（代替の順のみ変更）"))],
  );
}

function section(name, title, headings, rows, none) {
  return h("section.panel.stack", { class: name }, h("h2", title), rows.length ? table(headings, rows) : h("p.dim", none));
}

function impactOf({ places, places_moved: moved, calls, calls_moved: callsMoved, calls_tried: tried, complete, coming_on_duty: on, going_off_duty: off }) {
  const headings = [t("Dialled", "番号"), t("From", "発信地"), t("When", "日時"), t("Rings now", "現在の着信先"), t("Would ring", "変更後の着信先")];
  const none = t("None.", "ありません。");
  return [
    on + off > 0 && h("p.notice.duty", t(`People who would at once come on duty: ${on}. Go off duty: ${off}.`, `反映と同時に勤務になる隊員: ${on} 人、非番になる隊員: ${off} 人`)),
    !complete && h("p.notice", t("There are too many changed numbers or towns to try them all.", "変更が多いため、一部の番号や町は確認していません。")),
    section("places", t(`Places that would go elsewhere: ${moved}`, `着信先が変わる場所: ${moved} 件`), headings, places.map(move), none),
    section("calls", t(`Recent calls that would have gone elsewhere: ${callsMoved} of ${tried}`, `着信先が変わる最近の通報: ${tried} 件中 ${callsMoved} 件`), headings, calls.map(move), none),
  ];
}

export async function reviewTab(place, source = "pending") {
  const found = await post("edits/preview", { source }, SLOW);
  const count = (severity) => found.problems.filter((each) => each.severity === severity).length;

  async function apply({ note }) {
    const { version, set_aside: aside } = await post("edits/apply", { source, digest: found.digest, note }, SLOW);
    const kept = t(` An edit that was in the way is kept as ${listOf(aside)}.`, `未反映だったファイルは ${listOf(aside)} として残しました。`);
    go("history");
    setTimeout(() => tell(t(`Version ${version} is in force.`, `第 ${version} 版を反映しました。`) + (aside.length ? kept : ""), aside.length ? "waiting" : "done"), 100);
  }

  async function discard() {
    if (!(await ask(t("Discard your edits?", "変更を破棄しますか"), null, t("Discard", "破棄"), { danger: true }))) return;
    await post("edits/discard");
    go("review");
  }

  const whose = source === "folder" ? t("Changed in the site folder: ", "サイトフォルダーの変更: ") : t("Your edits: ", "未反映の変更: ");
  const changed = found.changed.length > 0;
  const form = h(
    "form.panel.stack",
    { onsubmit: submitted(acting(apply)) },
    h("h2", changed ? whose + listOf(found.changed) : t("No edits. This is the check of the tables in force.", "変更はありません。運用中の表の検査結果です。")),
    found.refusals.map((each) => h("p.notice.bad", t("It cannot be applied: ", "反映できません: "), each)),
    found.open_cases.map((each) => h("p.notice.bad.open-case", t("Take care: ", "注意: "), each)),
    found.reload && h("p.notice.reload", RELOADS[found.reload]),
    found.doubts.map((each) => h("p.notice", t("It may be half-saved: ", "保存途中の可能性があります: "), each)),
    h(
      "div.row",
      changed && [
        h("input.grows", { name: "note", maxlength: 200, placeholder: t("Why, for the history", "変更理由（履歴に残ります）"), "aria-label": t("Note", "変更理由") }),
        h("button.primary", { disabled: found.refusals.length > 0 }, t("Apply", "反映する")),
      ],
      source !== "folder" && editedTables().length > 0 && h("button", { type: "button", onclick: acting(discard) }, t("Discard", "破棄")),
    ),
  );
  const problems = section(
    "problems-found",
    t(`Errors: ${count("error")}, warnings: ${count("warning")}`, `エラー ${count("error")} 件・警告 ${count("warning")} 件`),
    ["", t("Where", "場所"), t("Cause", "原因"), t("Remedy", "対処")],
    found.problems.toSorted((a, b) => a.severity.localeCompare(b.severity)).map(problem),
    t("The check finds nothing wrong in the tables.", "表の検査で問題は見つかりませんでした。"),
  );
  place.replaceChildren(h("div.stack", form, problems, changed && found.impact && impactOf(found.impact)));
}
