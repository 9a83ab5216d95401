// Who is calling from where, and what can be done about it.

import { path } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { headquartersName, placeOf, shortAddress, typeBadge } from "../lib/names.js";
import { dayAndClock } from "../lib/time.js";
import { accuracy, callerName, caseNumber, listOf, outcome, source, t } from "../lib/words.js";
import { beginUpgrade, end, reveal, saveItems } from "./actions.js";
import { bringIn, callBack, canBringIn, canCallBack, isTalking, parties, transfer } from "./calling.js";
import { isUnanswered, stageOf, stateBadge, timerOf } from "./lists.js";
import { askCarrier, canAskCarrier, placeNotices } from "./place.js";
import { draftOf, hasUnsentItems, isEnded, isPassedOn, state } from "./state.js";

export function heading(incident) {
  const { call, case: kase } = incident;
  const { location, dialled } = kase ?? call;
  const exact = ["address", "point"].includes(location.accuracy) || (location.radius_m ?? Infinity) <= 300;
  const sure = exact && !location.unknown_town;
  return h(
    "header",
    { class: isUnanswered(incident) && "unanswered" },
    h(
      "div.row",
      dialled && h("b.dialled", dialled),
      kase && h("h2", caseNumber(kase.number)),
      kase && typeBadge(state.atlas, kase),
      kase && stateBadge(incident),
      call && h("span.badge", { class: call.stage === "talking" && "good" }, stageOf(call)),
      h("span.grows"),
      timerOf(incident),
    ),
    h("h1", kase?.erased ? t("Erased", "消去済み") : placeOf(location)),
    h("span.badge.source", { class: sure ? "good" : "warn" }, `${source(location.source)} · ${accuracy(location)}`),
  );
}

function warnings({ call, case: kase }) {
  const name = (id) => headquartersName(state.atlas, id);
  const { transferred_from: origin, straddles, transferred_to: passed, aiding, sensor } = kase ?? call;
  const responsible = call?.responsible !== state.atlas.own && !origin && !passed && !kase?.transfer_offer && call?.responsible;
  const [others, tried] = [listOf(straddles.map(name)), listOf((call?.tried ?? []).map(([id, how]) => `${name(id)} (${outcome(how)})`))];
  return [
    origin && [h("b", t(`Transferred from ${name(origin.headquarters)}`, `${name(origin.headquarters)} から転送`)), origin.reason && `: ${origin.reason}`],
    responsible && t(`This place belongs to ${name(responsible)}.`, `${name(responsible)} の管轄です。`),
    tried && t(`Rung before: ${tried}`, `これまでの呼び出し: ${tried}`),
    others && t(`The circle also enters the area of ${others}: confirm the place.`, `誤差円が ${others} の管轄にかかります。場所を確認してください。`),
    passed && t(`Passed to ${name(passed)}.`, `${name(passed)} へ転送済みです。`),
    aiding && t(`We are helping ${name(aiding.headquarters)}.`, `${name(aiding.headquarters)} への応援です。`),
    sensor && t(`Raised by sensor ${sensor}.`, `センサー ${sensor} の発報です。`),
  ].map((text) => text && h("p.notice", text));
}

function earlierCall(record) {
  const became = record.answered_by ? headquartersName(state.atlas, record.answered_by) : record.turned_away ? t("turned away", "満線") : t("missed", "不応答");
  return h(
    "li.row",
    h("a", { href: path`/journal?case=${record.id}`, target: "_blank" }, dayAndClock(record.at)),
    record.number ? caseNumber(record.number) : became,
    typeBadge(state.atlas, record),
    h("small", shortAddress(record.address)),
  );
}

export function particulars(incident) {
  const [kase, { earlier }] = [incident.case, draftOf(incident)];
  const { caller } = kase ?? incident.call;
  const hidden = kase && caller.withheld && !caller.revealed;
  const district = listOf([kase?.district, kase?.brigade].filter(Boolean).map((each) => each.name));
  const fact = (name, value) => value && [h("dt", name), h("dd", value)];
  return h(
    "section.stack.particulars",
    warnings(incident),
    placeNotices(incident),
    parties(incident),
    h(
      "dl.facts",
      fact(t("Caller", "通報者"), [
        h("b.caller", callerName(caller)),
        caller.reading && h("small", `　${caller.reading}`),
        hidden && [" ", h("button.small", { onclick: acting(() => reveal(path`cases/${kase.id}`)) }, t("Reveal", "番号を表示"))],
      ]),
      fact(t("District", "地区"), district),
      fact(t("Earlier calls", "過去の通報"), earlier?.length > 0 && h("ul.earlier", earlier.map(earlierCall))),
    ),
  );
}

/** Leaving a field saves it. Once the case is dispatched that would page, so it waits for Enter. */
export function itemFields(incident) {
  const [kase, draft] = [incident.case, draftOf(incident)];
  if (!kase || isEnded(incident)) return null;
  const input = (name, label, stored, placeholder = "") => {
    function oninput({ target }) {
      const { items } = draftOf(incident);
      if (target.value === stored) delete items[name];
      else items[name] = target.value;
      state.render();
    }
    const value = draft.items[name] ?? stored;
    const onchange = kase.state === "open" && (() => acting(() => saveItems(incident))());
    const attributes = { type: "text", name, value, placeholder, oninput, onchange, maxlength: 200, autocomplete: "off" };
    // A position may arrive at any moment, and must not take the cursor out of the field.
    const typing = document.activeElement.matches(`.items [name=${name}]`) && document.activeElement;
    return field(label, h("input", { ...attributes, "data-key": typing ? typing.dataset.key : stored }));
  };
  const send = [t("Not sent yet: announce the change", "未送信です：続報を指令"), h("kbd", "Enter")];
  return h(
    "section.items",
    { "data-key": `items ${incident.id}` },
    input("address", [t("Address ", "住所 "), h("kbd", "A")], shortAddress(kase.location.address) ?? ""),
    input("landmark", t("Landmark", "目標"), kase.landmark_text, kase.landmark?.name),
    input("note", t("Note", "備考"), kase.note),
    hasUnsentItems(incident) && h("button.danger", { onclick: acting(() => saveItems(incident)) }, send),
  );
}

export function buttons(incident) {
  const kase = incident.case;
  if (!kase) return null;
  const button = (label, action) => h("button", { "data-key": String(label), onclick: acting(action) }, label);
  const link = (label, href) => h("a.button", { href, target: "_blank" }, label);
  const [working, draft] = [!isEnded(incident), draftOf(incident)];
  const sendToo = () => ((draft.despiteTransfer = true), state.render());
  return h(
    "footer.row",
    { "data-key": `buttons ${incident.id}` },
    isTalking(incident) && button([t("Transfer", "転送"), h("kbd", "X")], () => transfer(incident)),
    canBringIn(incident) && button([t("Bring in", "三者通話"), h("kbd", "B")], () => bringIn(incident)),
    canCallBack(incident) && button([t("Call back", "呼び返す"), h("kbd", "C")], () => callBack(incident)),
    canAskCarrier(incident) && button([t("Ask position", "位置照会"), h("kbd", "L")], () => askCarrier(incident)),
    isPassedOn(incident) && !draft.despiteTransfer && button(t("Send our units too", "自本部からも出動"), sendToo),
    kase.state === "dispatched" && button(t("Upgrade", "増強"), () => beginUpgrade(incident)),
    kase.state === "dispatched" && link(t("Order sheet", "指令書"), path`/api/cases/${kase.id}/sheet`),
    link(t("Timeline", "経過"), path`/journal?case=${kase.id}`),
    h(
      "span.row.endings",
      working && button(t("Cancel", "取消"), () => end(incident, "cancel")),
      working && button(t("Close", "終了"), () => end(incident, "close")),
    ),
  );
}
