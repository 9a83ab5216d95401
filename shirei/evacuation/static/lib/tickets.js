// QR codes and certificates, for the screen and for paper.

import { post } from "./api.js";
import { h, svg } from "./dom.js";
import { t } from "./language.js";
import { dayAndClock } from "./time.js";
import { outcome } from "./words.js";

const paper = document.body.appendChild(h("div.paper"));

export async function qr(text) {
  const { rows } = await post("qr", { text });
  const runs = (row, y) => [...row.matchAll(/1+/g)].map((run) => `M${run.index} ${y}h${run[0].length}v1H${run.index}z`);
  const picture = { viewBox: `0 0 ${rows.length} ${rows.length}`, "shape-rendering": "crispEdges", role: "img", "aria-label": text };
  return svg("svg.qr", picture, svg("path", { d: rows.flatMap(runs).join("") }));
}

/** `label` is for people to tell tickets apart. The code itself holds nothing personal. */
export async function ticket(code, label, hint) {
  return h("div.ticket", { "data-key": code }, h("b", label), await qr(code), h("code", code), h("small", hint));
}

export const residentTicket = ({ code, name }) => ticket(code, name, "次の会場で見せてください Show this at the next venue");

/** `people` are [id, name, outcome]. */
export function certificate({ at, venue, plate, vehicle }, people) {
  const row = (title, value) => h("tr", h("th", title), h("td", value));
  return h(
    "div.ticket.certificate",
    h("h1", t("Certificate of inspection", "通過証")),
    h(
      "table",
      row(t("Issued", "発行日時"), dayAndClock(at)),
      row(t("Site", "検査場"), venue),
      row(plate, h("b", outcome(vehicle))),
      people.map(([id, name, state]) => row(id, [name, "　", h("b", outcome(state))])),
    ),
  );
}

export function printOut(...tickets) {
  paper.replaceChildren(...tickets.flat().map((each) => each.cloneNode(true)));
  print();
}
