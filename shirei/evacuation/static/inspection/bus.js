// The people whose vehicle was stored, and sending a bus off with them.

import { facts, get, post } from "../lib/api.js";
import { field, h, select, show, submitted } from "../lib/dom.js";
import { acting, tell } from "../lib/frame.js";
import { t } from "../lib/language.js";

const list = h("ul.stack");

export async function refreshBusList() {
  const { people } = await get("buses/waiting");
  const person = ({ id, name, plate, certified }) =>
    h(
      "li",
      { "data-key": id },
      h("label.row", h("input", { type: "checkbox", value: id, disabled: !certified }), h("span.grows", h("b", name ?? id), h("small", ` ${plate}`)), !certified && h("span.badge.warn", t("No certificate", "通過証なし"))),
    );
  show(list, people.length ? people.map(person) : h("li.empty", t("Nobody waits for a bus.", "バス待ちの方はいません。")));
}

async function send({ does, ...bus }) {
  if (does === "announce") return tell((await post("buses/announcement", bus)).text);
  const people = [...list.querySelectorAll(":checked")].map((each) => each.value);
  if (!people.length) throw new Error(t("Tick those who are aboard.", "乗車した方にチェックを付けてください。"));
  await post("buses", { ...bus, people });
  await refreshBusList();
  tell(t(`${people.length} left on ${bus.name}.`, `${bus.name} で ${people.length} 人が出発しました。`));
}

export async function busForm() {
  const venues = (await get("venues")).venues.filter((each) => each.id !== facts.venue);
  return h(
    "form.panel.stack.bus",
    { onsubmit: submitted(acting(send)) },
    h("h2", t("Bus list", "バス待ち")),
    list,
    h(
      "div.pair",
      field(t("The bus", "バスの名前"), h("input", { name: "name", required: true, maxlength: 60 })),
      field(t("Bound for", "行き先"), select({ name: "to" }, [["", t("Not known", "未定")], ...venues.map((each) => [each.id, each.name])])),
    ),
    h("div.tabs", h("button.primary", t("It has left", "出発を記録")), facts.speakers && h("button", { name: "does", value: "announce" }, t("Announce it", "放送で案内"))),
  );
}
