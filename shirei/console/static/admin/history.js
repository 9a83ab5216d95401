// Every version of the tables, and the way back to one.

import { get, post } from "../lib/api.js";
import { h, table } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { dayAndClock } from "../lib/time.js";
import { listOf, t } from "../lib/words.js";
import { SLOW, go } from "./state.js";

async function restore(number) {
  await post(`edits/restore/${number}`, {}, SLOW);
  go("review");
}

function row({ number, at, by, note, changed }, place) {
  const action = place
    ? h("button.small", { onclick: acting(() => restore(number)) }, t("Roll back to this…", "この版に戻す…"))
    : h("span.badge.good", t("In force", "運用中"));
  const cells = [
    h("b", number),
    dayAndClock(at),
    by || h("span.dim", t("the site folder", "サイトフォルダー")),
    number > 1 ? listOf(changed) : h("span.dim", t("the first start", "初回起動")),
    note,
    action,
  ];
  return h("tr", { "data-key": number }, cells.map((each) => h("td", each)));
}

export async function historyTab(place) {
  const { versions } = await get("history");
  const headings = [t("Version", "版"), t("When", "日時"), t("By", "変更者"), t("Files", "ファイル"), t("Why", "理由"), ""];
  place.replaceChildren(h("section.panel", table(headings, versions.map(row))));
}
