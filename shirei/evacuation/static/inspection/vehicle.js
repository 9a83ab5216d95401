// One vehicle and its people, with the form for what is due in this area.

import { call, facts, path, post } from "../lib/api.js";
import { field, h, submitted } from "../lib/dom.js";
import { changesTo, codeInput, detailFields, detailsOf, numberOf, rivalNotices, textField } from "../lib/fields.js";
import { acting, ask, tell } from "../lib/frame.js";
import { listOf, t } from "../lib/language.js";
import { certificate, printOut, residentTicket, ticket } from "../lib/tickets.js";
import { clock } from "../lib/time.js";
import { areaName, lookOf, outcome } from "../lib/words.js";
import { offerToPhone } from "../reception/card.js";

const VEHICLE_SPOTS = [t("Wipers", "ワイパー"), t("Tyres", "タイヤ"), t("Body", "車体"), t("Elsewhere", "その他")];
const BODY_SPOTS = [t("Head and face", "頭部・顔"), t("Hands", "手指"), t("Soles", "靴底"), t("Elsewhere", "その他")];
const CHECKS = {
  wipers: [VEHICLE_SPOTS.slice(0, 1), "wipers"],
  gate: [VEHICLE_SPOTS.slice(1, 2), "gate"],
  confirmation: [VEHICLE_SPOTS, "vehicle"],
  decontamination: [VEHICLE_SPOTS, "vehicle"],
  people: [BODY_SPOTS, "person"],
  "people-decontamination": [BODY_SPOTS, "person"],
};
const SEAT_AREAS = { "to-check": "people", "to-decontaminate": "people-decontamination" };

const badge = (state) => h("span.badge", { class: lookOf(state) }, outcome(state));

export const vehicleFields = (vehicle = {}) => [
  h("div.pair", textField("plate", vehicle.plate, { required: true }), textField("occupants", vehicle.seats?.length, { required: true, inputmode: "numeric" })),
  h("div.pair", textField("contact", vehicle.contact, { inputmode: "tel" }), textField("boarded_at", vehicle.boarded_at)),
];

export function vehicleTickets({ code, plate, seats }) {
  const occupant = (seat) => ticket(seat.code, t(`Occupant ${seat.number}`, `乗員 ${seat.number}`), plate);
  return Promise.all([ticket(code, t("Vehicle", "車両"), plate), ...seats.map(occupant)]);
}

function readingFields(area) {
  const [spots, threshold] = CHECKS[area];
  const after = area.endsWith("decontamination") ? t("After decontamination. ", "除染後の測定。") : "";
  const limit = facts.thresholds[threshold].toLocaleString("en");
  return [
    h("small", after, t(`Dirty above ${limit} cpm`, `基準値 ${limit} cpm`)),
    h("div.readings", spots.map((name) => field(`${name} (cpm)`, h("input", { name, inputmode: "numeric", autocomplete: "off" })))),
  ];
}

function measurement(area, seat, { alarmed, ...typed }) {
  const readings = Object.entries(typed).filter(([, value]) => value.trim());
  return { area, seat, alarmed: alarmed && alarmed === "yes", readings: Object.fromEntries(readings.map(([spot, value]) => [spot, numberOf(value)])) };
}

function checkForm(area, seat, act) {
  const verdict = (value, label) => h("button", { name: "alarmed", value }, label);
  return h(
    "form.stack.check",
    { "data-check": `${area} ${seat}`, onsubmit: submitted(acting((values) => act("checks", measurement(area, seat, values)))) },
    readingFields(area),
    h("button.primary", t("Record", "記録する")),
    area === "gate" && h("div.tabs", verdict("no", t("No alarm", "警報なし")), verdict("yes", t("It alarmed", "警報あり"))),
  );
}

function checkLine({ area, readings, dirty, at }) {
  const figures = Object.entries(readings).map(([spot, cpm]) => `${spot} ${cpm.toLocaleString("en")}`);
  return h("li", h("small", `${clock(at).slice(0, 5)} `), `${areaName(area)}: `, h("span", { class: dirty ? "bad" : "good" }, dirty ? "▲ " : "✓ ", listOf(figures)));
}

export async function linkSeat(vehicle, seat, resident, details) {
  return post("links", { vehicle: vehicle.code, occupant: seat.code, resident, details });
}

function seatRow(vehicle, seat, area, act, showVehicle) {
  async function link() {
    const values = await ask(t(`Occupant ${seat.number}`, `乗員 ${seat.number}`), codeInput("code", t("The resident's code", "住民のコード"), { required: true }), t("Link", "紐付ける"));
    if (values) await showVehicle(await linkSeat(vehicle, seat, values.code));
  }
  async function register() {
    const values = await ask(t("Issue a resident id", "住民 ID を発行"), detailFields(), t("Register", "登録する"));
    if (values) await showVehicle(await linkSeat(vehicle, seat, null, detailsOf(values)));
  }
  async function unlink() {
    if (await ask(t("Undo this link?", "紐付けを外しますか"), null, t("Undo", "外す"), { danger: true })) await showVehicle(await call("DELETE", path`vehicles/${vehicle.id}/links/${seat.number}`));
  }
  const button = (label, action) => h("button.small", { onclick: acting(action) }, label);
  const slip = async () => printOut(await residentTicket(await call("GET", path`people/${seat.person}`)));
  const due = SEAT_AREAS[seat.state] === area;
  return h(
    "li.stack.seat",
    h("div.row", h("b.grows", `${seat.number}. `, seat.person ? (vehicle.names[seat.person] ?? t("Name to come", "氏名未着")) : t("Not linked", "未紐付け"), h("small", ` ${seat.id}`)), badge(seat.state)),
    h("ul", vehicle.checks.filter((each) => each.seat === seat.number).map(checkLine)),
    due && checkForm(area, seat.number, act),
    area === "people" && seat.state === "not-needed" && h("details", h("summary", t("Check all the same", "希望により検査")), checkForm(area, seat.number, act)),
    h(
      "div.row",
      seat.person
        ? [button(t("Print their code", "コードを印刷"), slip), button(t("Onto their phone", "本人のスマホへ"), () => offerToPhone(seat.person)), button(t("Unlink", "外す"), unlink)]
        : [button(t("Link a resident", "住民と紐付け"), link), button(t("Has no code", "コードなし"), register)],
    ),
  );
}

function closing(vehicle, act) {
  const { certified_at: at, venue_name: venue, plate, state, seats, names } = vehicle;
  if (at) {
    const paper = certificate({ at, venue, plate, vehicle: state }, seats.map((seat) => [seat.id, names[seat.id], seat.state]));
    return [paper, h("button", { onclick: () => printOut(paper) }, t("Print the certificate", "通過証を印刷"))];
  }
  if (!vehicle.waits_at.includes("certificate")) return null;
  const unlinked = seats.filter((seat) => !seat.person).length;
  return [
    unlinked > 0 && h("p.notice", t(`Link ${unlinked} more before the certificate.`, `通過証の発行には、あと ${unlinked} 人の紐付けが必要です。`)),
    h("button.primary", { disabled: unlinked > 0, onclick: acting(() => act("certificate")) }, t("Issue the certificate", "通過証を発行")),
  ];
}

export function vehicleCard(vehicle, area, showVehicle) {
  const act = async (what, body) => showVehicle(await post(path`vehicles/${vehicle.id}/${what}`, body));
  async function correct() {
    const values = await ask(t("Correct the vehicle", "車両の訂正"), vehicleFields(vehicle), t("Save", "保存"));
    if (values) await act("details", changesTo({ ...vehicle, occupants: vehicle.seats.length }, { ...values, occupants: numberOf(values.occupants) }));
  }
  async function withdraw(check) {
    if (await ask(t("Take this check back?", "この記録を取り消しますか"), h("ul", checkLine(check)), t("Take back", "取り消す"), { danger: true })) await act("withdrawals", { entry: check.uid });
  }
  const button = (label, action) => h("button.small", { onclick: acting(action) }, label);
  const announce = async () => tell((await post(path`vehicles/${vehicle.id}/announcement`, { area })).text);
  const stray = (check) => h("div.notice", t("Also recorded elsewhere, and not counted:", "別の端末でも記録されています（未反映）:"), h("ul", checkLine(check)), button(t("Take back", "取り消す"), () => withdraw(check)));
  const [next, last] = [listOf(vehicle.waits_at.map(areaName)), vehicle.checks.at(-1)];
  return h(
    "section.panel.stack.vehicle",
    h("header", h("div.row", h("b.grows", vehicle.id), badge(vehicle.state)), h("h1", vehicle.plate), h("p.dim", listOf([vehicle.contact, vehicle.boarded_at].filter(Boolean)))),
    next && !vehicle.waits_at.includes(area) && h("p.notice.good.next", t("Next: ", "次は: "), h("b", next)),
    vehicle.state === "stored" && h("p.notice.bad", t("The vehicle goes to storage, and its people by bus.", "車両は一時保管し、乗員はバスで移動します。")),
    rivalNotices(vehicle.rivals),
    vehicle.stray_checks.map(stray),
    h("ul", vehicle.checks.filter((each) => !each.seat).map(checkLine)),
    vehicle.waits_at.includes(area) && CHECKS[area] && !area.startsWith("people") && checkForm(area, null, act),
    closing(vehicle, act),
    vehicle.any_one && h("p.notice", t("Check any one of them, as the representative.", "代表者を一人検査してください。")),
    h("ul", vehicle.seats.map((seat) => seatRow(vehicle, seat, area, act, showVehicle))),
    h(
      "footer.row",
      button(t("Print the codes", "車両・乗員コードを印刷"), async () => printOut(await vehicleTickets(vehicle))),
      facts.speakers && button(t("Call it here", "放送で呼び出す"), announce),
      button(t("Correct", "訂正"), correct),
      last && !vehicle.certified_at && button(t("Take back the last check", "直前の記録を取り消す"), () => withdraw(last)),
    ),
  );
}
