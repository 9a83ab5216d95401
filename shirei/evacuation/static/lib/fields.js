// The fields that several pages ask for.

import { field, h, select } from "./dom.js";
import { t } from "./language.js";
import { dayAndClock } from "./time.js";
import { itemName } from "./words.js";

const ANSWERS = { "": null, true: true, false: false };
const QUESTIONS = ["avoid_iodine", "carries_iodine"];

export const textField = (name, value, more) =>
  field(itemName(name), h("input", { name, value, maxlength: 200, autocomplete: "off", ...more }));

export function detailFields(person = {}, required = true) {
  // Yes or no to a negative question means opposite things in the two languages.
  const question = (name, label, no, yes) =>
    field(label, select({ name }, [["", t("Not known", "不明")], ["false", no], ["true", yes]], String(person[name] ?? "")));
  return [
    textField("name", person.name, { required }),
    textField("reading", person.reading),
    textField("address", person.address),
    textField("phone", person.phone, { inputmode: "tel" }),
    h(
      "div.pair",
      question("avoid_iodine", t("Stable iodine", "安定ヨウ素剤の服用"), t("May take it", "服用できる"), t("Must avoid it", "服用できない")),
      question("carries_iodine", t("Iodine with them", "安定ヨウ素剤の携行"), t("Has none", "持っていない"), t("Carries it", "持っている")),
    ),
  ];
}

export const detailsOf = (values) => ({ ...values, ...Object.fromEntries(QUESTIONS.map((name) => [name, ANSWERS[values[name]]])) });

/** Only what was changed, or is in doubt, so that nobody else's edit is written over. */
export const changesTo = (record, values) => ({
  ...Object.fromEntries(Object.entries(values).filter(([name, value]) => String(value ?? "") !== String(record[name] ?? "") || record.rivals[name])),
  seen: record.seen,
});

/** A scanner types the code and then Enter. */
export const codeInput = (name, label, more) =>
  field(label, h("input", { name, autocomplete: "off", autocapitalize: "characters", spellcheck: "false", inputmode: "url", ...more }));

/** Typed with an IME on, or with thousands separators. */
export function numberOf(typed) {
  const plain = typed.normalize("NFKC").replace("。", ".").trim();
  if (!/^(\d+|\d{1,3}(,\d{3})+)(\.\d+)?$/.test(plain)) throw new Error(t(`“${typed}” is not a number.`, `「${typed}」は数値ではありません。`));
  return Number(plain.replaceAll(",", ""));
}

/** Sent with a form, so that sending it again after a lost reply writes it once. */
export const onceKey = () => [...crypto.getRandomValues(new Uint8Array(12))].map((n) => n.toString(16).padStart(2, "0")).join("");

export function rivalNotices(rivals) {
  const given = ({ value, venue, at }) => h("li", h("b", { true: t("Yes", "はい"), false: t("No", "いいえ") }[value] ?? value), h("small", ` ${venue} ${dayAndClock(at)}`));
  const notice = ([name, each]) =>
    h("div.notice.rivals", t(`${itemName(name)} was entered differently. Correct it to settle it.`, `${itemName(name)} の入力が食い違っています。訂正して確定してください。`), h("ul", each.map(given)));
  return Object.entries(rivals).map(notice);
}
