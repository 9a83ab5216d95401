// Reception: scanning people in and out, registering them, and finding them.

import { call, get, path, post, query } from "../lib/api.js";
import { field, h, show, submitted } from "../lib/dom.js";
import { codeInput, detailFields, detailsOf, onceKey } from "../lib/fields.js";
import { acting, ask, main, tell } from "../lib/frame.js";
import { t } from "../lib/language.js";
import { printOut, ticket } from "../lib/tickets.js";
import { watch } from "../lib/watch.js";
import { card } from "./card.js";

const MODES = {
  arrive: [t("Arrival", "到着"), (code) => post("arrivals", { code })],
  depart: [t("Departure", "出発"), (code) => post("departures", { code })],
  look: [t("Look only", "照会"), (code) => get(path`people/${code}`)],
};
const [modes, shown, found, waiting] = [h("div.tabs"), h("div"), h("ul.stack.found"), h("ul.stack.forms")];
let [mode, scans] = ["arrive", Promise.resolve()];

async function showPerson(person) {
  shown.replaceChildren(await card(person, showPerson));
  history.replaceState(null, "", `#${person.id}`);
  refresh();
}

async function reveal(person) {
  await showPerson(person);
  shown.scrollIntoView({ block: "start" });
}

/** A scanner does not wait, so scans queue up. A failed one leaves nobody's card on the screen. */
function scan({ code }, form) {
  const [label, send] = MODES[mode];
  form.reset();
  scans = scans.then(async () => {
    try {
      const person = await send(code);
      await showPerson(person);
      if (send !== MODES.look[1]) tell(`${label}: ${person.name ?? person.id}`);
    } catch (error) {
      shown.replaceChildren();
      form.code.value ||= code;
      form.code.select();
      tell(error.message, "failed");
    }
  });
}

function showModes() {
  const choose = (name) => () => ((mode = name), showModes(), scanner.code.focus());
  show(modes, Object.entries(MODES).map(([name, [label]]) => h("button", { "aria-pressed": String(name === mode), onclick: choose(name) }, label)));
}

let once = onceKey();

async function register(values, form) {
  const person = await post("people", { ...detailsOf(values), once });
  once = onceKey();
  form.reset();
  await reveal(person);
}

async function confirm({ number, form }) {
  const discard = h("button.quiet", { type: "button", onclick: acting(({ target }) => call("DELETE", `forms/${number}`).then(() => (target.closest("dialog").close(), refresh()))) }, t("Discard this form", "この入力を破棄"));
  const values = await ask(t(`Form ${number}`, `受付番号 ${number}`), [detailFields(form), discard], t("Confirm and register", "確認して登録"));
  if (values) await reveal(await post(`forms/${number}`, detailsOf(values)));
}

const line = (left, right, action, key) => h("li", { "data-key": key }, h("button.line", { onclick: acting(action) }, h("span", left), h("small", right)));

async function search({ words }) {
  const plain = words.normalize("NFKC").trim();
  const forms = /^[1-9]\d{0,5}$/.test(plain) ? (await get(`forms?number=${plain}`)).forms : [];
  const { people, more } = await get(`people?${query({ words })}`);
  const person = (each) => line([h("b", each.name), h("small", ` ${each.reading}`), h("div", h("small", each.address))], each.id, async () => reveal(await get(path`people/${each.id}`)), each.id);
  show(
    found,
    forms.map(formLine),
    people.map(person),
    more && h("li.notice", t("There are more. Type more of the name.", "ほかにも該当者がいます。名前を詳しく入力してください。")),
    !people.length && !forms.length && h("li.empty", t("Nobody. Their record may not have reached this venue yet.", "該当者はいません。記録がまだ届いていない可能性があります。")),
  );
}

const formLine = (each) => line([h("b", `${each.number}　`), each.form.name], t("Confirm", "確認する"), () => confirm(each), `form ${each.number}`);
const poster = async () => printOut(await ticket(`${location.origin}/my`, "避難者登録 Evacuee registration", "会場の Wi-Fi につないで読み取ってください"));
const scanner = h("form.inline.scan", { onsubmit: submitted(scan) }, codeInput("code", t("Scan or type a code", "コードを読み取るか入力"), { required: true }), h("button.primary", "OK"));

main.classList.add("split");
main.append(
  h("section.panel.stack.wide", modes, scanner),
  shown,
  h(
    "div.stack",
    h(
      "section.panel.stack",
      h("form.inline", { onsubmit: submitted(acting(search)) }, field(t("Find by name, reading, phone or form number", "氏名・フリガナ・電話・受付番号で探す"), h("input", { name: "words", type: "search", required: true })), h("button", t("Find", "検索"))),
      found,
    ),
    h("section.panel.stack", h("div.row", h("h2.grows", t("Forms from phones", "スマホからの入力")), h("button.small", { onclick: acting(poster) }, t("Print the poster", "案内を印刷"))), waiting),
    h("form.panel.stack.register", { onsubmit: submitted(acting(register)) }, h("h2", t("Register", "新規登録")), detailFields(), h("button.primary", t("Register", "登録する"))),
  ),
);

const refresh = watch(async () => {
  const { forms } = await get("forms");
  show(waiting, forms.length ? forms.map(formLine) : h("li.dim", t("None is waiting.", "確認待ちはありません。")));
});
const openLinked = acting(async () => location.hash && reveal(await get(path`people/${location.hash.slice(1)}`)));

addEventListener("hashchange", () => openLinked());
showModes();
scanner.code.focus();
openLinked();
