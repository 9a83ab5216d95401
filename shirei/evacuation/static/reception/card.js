// One person: their code, their route and health, and what can be recorded.

import { facts, get, path, post } from "../lib/api.js";
import { field, h, select, submitted } from "../lib/dom.js";
import { changesTo, detailFields, detailsOf, numberOf, rivalNotices, textField } from "../lib/fields.js";
import { acting, ask } from "../lib/frame.js";
import { listOf, t } from "../lib/language.js";
import { printOut, qr, residentTicket } from "../lib/tickets.js";
import { dayAndClock } from "../lib/time.js";
import { entryName, outcome } from "../lib/words.js";

const FEVER = 37.5;
const personLink = ({ id, name }) => h("a", { href: path`/reception#${id}` }, name ?? id);

export async function offerToPhone(id) {
  const { token } = await post(path`people/${id}/phone`);
  const hint = t("Let them scan this with their phone's camera, on the venue's Wi-Fi.", "会場の Wi-Fi につないだスマートフォンのカメラで読み取ってもらってください。");
  await ask(t("Onto their phone", "本人のスマートフォンへ"), h("div.ticket", await qr(`${location.origin}/my#${token}`), h("small", hint)));
}

function actions(person, act) {
  async function correct() {
    const fields = [detailFields(person, false), textField("same_as", person.same_as)];
    const values = await ask(t("Correct the details", "登録内容の訂正"), fields, t("Save", "保存"));
    if (values) await act("details", changesTo(person, detailsOf(values)));
  }
  async function iodine() {
    const doubt = person.avoid_iodine
      ? t("This person must avoid stable iodine.", "安定ヨウ素剤を服用できない方です。")
      : person.iodine_taken.length > 0 && t("This person has taken it already.", "すでに服用しています。");
    const time = field(t("When, if not just now", "服用日時（今なら空欄）"), h("input", { name: "at", type: "datetime-local" }));
    const values = await ask(t("Took stable iodine", "安定ヨウ素剤の服用"), [doubt && h("p.notice.bad", doubt), time], t("Record", "記録"), { danger: Boolean(doubt) });
    if (values) await act("iodine", { taken_at: values.at || null, anyway: Boolean(doubt) });
  }
  async function depart() {
    const venues = (await get("venues")).venues.filter((each) => each.id !== facts.venue);
    const to = select({ name: "to" }, [["", t("Not known", "未定")], ...venues.map((each) => [each.id, each.name])]);
    const values = await ask(t("Departure", "出発"), field(t("Bound for", "行き先"), to), t("Record", "記録"));
    if (values) await act("departure", values);
  }
  const button = (label, action) => h("button", { onclick: acting(action) }, label);
  return [
    h(
      "form.inline",
      { onsubmit: submitted(acting(({ celsius }) => act("temperatures", { celsius: numberOf(celsius) }))) },
      field(t("Temperature (°C)", "体温（℃）"), h("input", { name: "celsius", inputmode: "decimal", required: true, autocomplete: "off" })),
      h("button", t("Record", "記録")),
    ),
    h("div.tabs", button(t("Took iodine", "ヨウ素剤"), iodine), button(t("Departs", "出発"), depart), button(t("Correct", "訂正"), correct)),
  ];
}

function history(person, act) {
  const withdrawn = person.history.filter((each) => each.kind === "withdrawn").flatMap((each) => each.replaces);
  const line = ({ uid, kind, venue, by, at, values, facts: more }) =>
    h(
      "li",
      h(withdrawn.includes(uid) ? "s" : "span", h("b", entryName(kind)), " ", listOf([...Object.values(values), more.celsius].filter((each) => each && each !== true))),
      h("div", h("small", `${dayAndClock(at)} · ${person.venue_names[venue]} · ${by}`)),
      ["temperature", "iodine"].includes(kind) && !withdrawn.includes(uid) && h("button.small", { onclick: acting(() => act("withdrawals", { entry: uid })) }, t("Take back", "取り消す")),
    );
  return h("details", h("summary", t("History", "履歴")), h("ol.history", person.history.toReversed().map(line)));
}

/** `showPerson` is given the record after each change. */
export async function card(person, showPerson) {
  const act = async (what, body) => showPerson(await post(path`people/${person.id}/${what}`, body));
  const fact = (name, value) => value?.length > 0 && [h("dt", name), h("dd", value)];
  const temperature = ({ celsius, at }) => h("div", h("b", { class: celsius >= FEVER && "bad" }, `${celsius.toFixed(1)} ℃`), h("small", ` ${dayAndClock(at)}`));
  const ride = (each) =>
    h("div", h("b", each.label), " ", each.outcome && h("span.badge", outcome(each.outcome)), each.certified && h("span.badge.good", t("Certified", "通過証あり")), h("div.row", each.companions.map(personLink)));
  const iodine = [person.carries_iodine && h("div", t("Carries it", "携行")), ...person.iodine_taken.map((each) => h("div", t("Taken ", "服用 "), dayAndClock(each.at)))];
  const [slip, bound] = [await residentTicket(person), person.venue_names[person.bound_for]];
  return h(
    "section.panel.stack.person",
    h(
      "header",
      h("div.row", h("b.grows", person.id), person.unshared && h("span.badge.warn", t("Unshared", "未共有")), h("span.badge", { class: person.present && "good" }, person.present ? t("Present", "滞在中") : t("Departed", "出発済み"))),
      h("h1", person.name ?? h("span.dim", t("Details have not arrived yet", "登録内容は未着です"))),
      h("p.dim", person.reading),
    ),
    person.avoid_iodine && h("p.notice.bad", h("b", t("Must avoid stable iodine", "安定ヨウ素剤を服用できません"))),
    person.id_issued_twice && h("p.notice.bad", t("This id was issued twice, perhaps to two people. Register this person anew.", "この ID は二重に発行されています。別人の可能性があるため、登録し直してください。")),
    person.same_as && h("p.notice", t("Registered twice. The record that counts: ", "重複登録です。正しい記録: "), personLink({ id: person.same_as })),
    rivalNotices(person.rivals),
    h(
      "dl.facts",
      fact(t("Route", "経路"), [h("ol.route", person.venues.map((id) => h("li", person.venue_names[id]))), !person.present && bound && h("small", t(`bound for ${bound}`, `${bound} へ移動中`))]),
      fact(t("Address", "住所"), person.address),
      fact(t("Phone", "電話番号"), person.phone),
      fact(t("Temperature", "体温"), person.temperatures.slice(-4).map(temperature)),
      fact(t("Iodine", "ヨウ素剤"), iodine.filter(Boolean)),
      fact(t("Rode with", "同乗"), person.rode.map(ride)),
    ),
    slip,
    h("div.tabs", h("button", { onclick: () => printOut(slip) }, t("Print", "印刷")), h("button", { onclick: acting(() => offerToPhone(person.id)) }, t("Onto their phone", "本人のスマホへ"))),
    actions(person, act),
    history(person, act),
  );
}
