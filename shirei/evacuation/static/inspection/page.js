// The inspection site. The address after # names this screen's area.

import { get, path, post } from "../lib/api.js";
import { h, show, submitted } from "../lib/dom.js";
import { codeInput, numberOf, onceKey } from "../lib/fields.js";
import { acting, main, tell } from "../lib/frame.js";
import { t } from "../lib/language.js";
import { stopwatch } from "../lib/time.js";
import { watch } from "../lib/watch.js";
import { areaName } from "../lib/words.js";
import { busForm, refreshBusList } from "./bus.js";
import { linkSeat, vehicleCard, vehicleFields, vehicleTickets } from "./vehicle.js";

const AREAS = ["preparation", "wipers", "gate", "confirmation", "decontamination", "people", "people-decontamination", "certificate", "bus"];
const area = () => (AREAS.includes(location.hash.slice(1)) ? location.hash.slice(1) : AREAS[0]);
const [areas, shown, own, queue, prompt] = [h("nav.tabs.areas.wide"), h("div.stack"), h("div"), h("section.panel.stack.queue"), h("div")];
let [vehicle, seat, scans, once] = [null, null, Promise.resolve(), onceKey()];

function showVehicle(found, occupant = null) {
  // What was typed for one occupant outlasts the recording of another's.
  const readings = () => [...shown.querySelectorAll(".check input")].map((input) => [`${input.form.dataset.check} ${input.name}`, input]);
  const typed = new Map(found?.id === vehicle?.id ? readings() : []);
  [vehicle, seat] = [found, occupant];
  shown.replaceChildren(...(found ? [vehicleCard(found, area(), showVehicle)] : []));
  for (const [key, input] of readings()) input.value = typed.get(key)?.value ?? "";
  show(prompt, seat && h("p.notice", t(`Occupant ${seat.number}: now scan their resident code.`, `乗員 ${seat.number}: 続けて住民のコードを読み取ってください。`)));
  (shown.querySelector(":scope > section > .check input") ?? scanner.code).focus({ preventScroll: true });
  refresh();
}

/** A vehicle's code opens it. An occupant's and then a resident's link the two. */
async function follow(code) {
  const plain = code.normalize("NFKC").toUpperCase().replace(/[ー−]/g, "-").replaceAll("・", "/");
  const [, isVehicle, number] = plain.match(/^[^/]*-(V\d+)(?:P(\d+))?(?:\/|$)/) ?? [];
  if (!isVehicle && seat) {
    const linked = await linkSeat(vehicle, seat, code);
    tell(t("Linked.", "紐付けました。"));
    showVehicle(linked);
    return scanner.code.focus();
  }
  const found = await get(path`vehicles/${code}`);
  if (number && vehicle && found.id !== vehicle.id) tell(t(`This occupant is of ${found.plate}.`, `この乗員は ${found.plate} の方です。`), "failed");
  showVehicle(found, found.seats[number - 1]);
  if (number) scanner.code.focus();
}

function scan({ code }, form) {
  form.reset();
  scans = scans.then(acting(() => follow(code)));
}

async function admit(values, form) {
  const admitted = await post("vehicles", { ...values, occupants: numberOf(values.occupants), once });
  once = onceKey();
  form.reset();
  showVehicle(admitted);
  shown.append(h("div.pair.codes", await vehicleTickets(admitted)));
  shown.scrollIntoView();
}

const scanner = h("form.inline.scan", { onsubmit: submitted(scan) }, codeInput("code", t("Scan a vehicle's, an occupant's or a resident's code", "車両・乗員・住民のコードを読み取る"), { required: true }), h("button.primary", "OK"));
const admission = h("form.panel.stack.admit", { onsubmit: submitted(acting(admit)) }, h("h2", t("A new vehicle", "車両の受付")), vehicleFields(), h("button.primary", t("Issue the codes", "コードを発行")));

// A scanner types wherever the focus is, so a code in a reading's field is a scan. Enter after a
// reading goes to the next spot, or the first clean spot would pass the whole check.
main.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (key !== "Enter" || event.isComposing || !target.matches(".check input")) return;
  const next = target.closest("label").nextElementSibling;
  if (target.value.includes("/")) scan({ code: target.value }, target.form);
  else if (next) next.focus();
  else return;
  event.preventDefault();
});
main.classList.add("split");
main.append(areas, h("section.panel.stack.wide", scanner, prompt), shown, h("div.stack", own, queue));

function inLine({ id, plate, occupants, unlinked, arrived_at: at }) {
  const open = acting(async () => (showVehicle(await get(path`vehicles/${id}`)), shown.scrollIntoView()));
  const people = t(`${occupants} aboard`, `${occupants} 人`) + (unlinked ? t(`, ${unlinked} not linked`, `・未紐付け ${unlinked}`) : "");
  return h("li", { "data-key": id }, h("button.line", { onclick: open }, h("span", h("b", plate), h("div", h("small", `${id} · ${people}`))), stopwatch(at)));
}

const refresh = watch(async () => {
  const here = area();
  const { counts, vehicles } = await get(`areas/${here === "bus" ? "certificate" : here}`);
  if (here !== area()) return;
  const tab = (name) => h("a.button", { href: `#${name}`, "aria-current": name === here && "page" }, areaName(name), counts[name] > 0 && h("span.badge", counts[name]));
  show(areas, AREAS.map(tab));
  const title = here === "preparation" ? t("Admitted, and not yet checked", "受付済み・検査前") : t(`Waiting: ${counts[here]}`, `待ち ${counts[here]} 台`);
  show(queue, here !== "bus" && [h("h2", title), h("ul.stack", vehicles.length ? vehicles.map(inLine) : h("li.empty", t("No vehicle waits.", "待っている車両はありません。")))]);
  if (here === "bus") await refreshBusList();
});

const openArea = acting(async () => {
  own.replaceChildren(...(area() === "preparation" ? [admission] : area() === "bus" ? [await busForm()] : []));
  showVehicle(null);
  await refresh();
  areas.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
});

addEventListener("hashchange", () => openArea());
openArea();
