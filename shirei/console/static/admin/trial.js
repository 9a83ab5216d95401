// A dry run of one call, on the tables in force and on the pending edits.

import { post } from "../lib/api.js";
import { field, h, select, show, submitted } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { SiteMap } from "../lib/map.js";
import { headquartersName, placeOf } from "../lib/names.js";
import { accuracy, source, t } from "../lib/words.js";
import { SLOW, state } from "./state.js";

function decision(name, title, { location, targets, reasons }) {
  const target = (id, place) => h("li.badge", { class: !place && "good" }, `${place + 1}. ${headquartersName(state.atlas, id)}`);
  return h(
    "section.panel.stack",
    { class: name },
    h("h3", title),
    h("h2", placeOf(location), h("small", `　${source(location.source)} · ${accuracy(location)}`)),
    h("ol.row.targets", targets.map(target)),
    h("ul.dim", reasons.map((each) => h("li", each))),
  );
}

export function trialTab(place) {
  const [results, map] = [h("div.stack"), new SiteMap()];

  async function run({ number, dialled, where, time, live }) {
    const degrees = where.normalize("NFKC").match(/^\s*(\d+\.\d+)[\s,]+(\d+\.\d+)\s*$/);
    const position = degrees ? { point: degrees.slice(1).map(Number) } : { address: where };
    const found = await post("previews/route", { number, dialled, ...position, time: time || null, live: Boolean(live) }, SLOW);
    show(
      results,
      decision("in-force", t("With the tables in force", "運用中の表の場合"), found.in_force),
      found.pending && decision("with-edits", t("With your edits", "変更を反映した場合"), found.pending),
    );
    map.show(state.atlas, { place: (found.pending ?? found.in_force).location });
  }

  const form = h(
    "form.panel.row.fields",
    { onsubmit: submitted(acting(run)) },
    field(t("Caller's number", "発信者番号"), h("input", { name: "number", inputmode: "tel", size: 15 })),
    field(t("Dialled", "通報番号"), select({ name: "dialled" }, ["119", "110", "118"].map((each) => [each, each]))),
    field(t("Address, or lat, lon (optional)", "住所 または 緯度, 経度（任意）"), h("input", { name: "where", size: 28 })),
    field(t("Time (optional)", "日時（任意）"), h("input", { name: "time", type: "datetime-local" })),
    h("label.row.check", h("input", { type: "checkbox", name: "live" }), t("Use the live states", "現在の状況を使う")),
    h("button.primary", t("Try", "試す")),
  );
  show(results, h("p.empty", t("No phone rings. This only shows where a call would go.", "電話は鳴りません。着信先だけを表示します。")));
  place.replaceChildren(form, results, map.element);
  map.show(state.atlas);
}
