// Earthquake and tsunami warnings. They push the page down and never cover it: calls go on.

import { facts, post, query } from "./api.js";
import { h, show } from "./dom.js";
import { acting, ask, warnings } from "./frame.js";
import { signal } from "./sound.js";
import { clock } from "./time.js";
import { t } from "./words.js";

const TSUNAMI = [null, t("Tsunami advisory", "津波注意報"), t("Tsunami warning", "津波警報"), t("Major tsunami warning", "大津波警報")];
const ENDS = { cancelled: t("Cancelled: ", "【取消】"), lifted: t("Lifted: ", "【解除】") };

const MOST_NAMED = 16;

let sounded = [];

async function end({ id }) {
  const effect = h("p", t("It stops at every station, and leaves every screen.", "すべての署所で放送を止め、すべての画面から消します。"));
  if (await ask(t("End this warning?", "この警報の放送と表示を終了しますか"), effect, t("End", "終了する"), { danger: true })) await post("quake/end", { id });
}

/** Our own grade leads, even where another coast's is higher. */
function regionList({ hazard, regions }) {
  const more = regions.length - MOST_NAMED;
  const named = regions.slice(0, MOST_NAMED).map(({ name, grade, own }, place) => {
    const isNewGrade = hazard === "tsunami" && place > 0 && grade !== regions[place - 1].grade;
    return [isNewGrade && h("b", `／ ${TSUNAMI[grade]}: `), h(own ? "b.ours" : "span", name), " "];
  });
  return [named, more > 0 && h("span", t(`and ${more} more`, `ほか ${more} 区域`))];
}

function banner(warning) {
  const { id, hazard, level, state, drill, at, regions, video } = warning;
  const name = hazard === "tsunami" ? TSUNAMI[regions[0]?.grade ?? 2] : t("Earthquake warning", "緊急地震速報");
  const lead = drill ? t("DRILL: ", "【訓練】") : (ENDS[state] ?? (level === "own" ? "" : t("Other regions: ", "【他地域】")));
  const look = drill ? "drill" : ENDS[state] ? "over" : `${level} ${state}`;
  return h(
    "section.warning",
    { "data-key": id, class: look },
    h("div.grows", h("strong", lead, name), ` ${clock(at)}`, h("p", regionList(warning))),
    video && h("img", { src: `/api/quake/video?${query({ at })}`, alt: t("The broadcast", "テレビ放送") }),
    facts.page === "desk" && h("button.small", { onclick: acting(() => end(warning)) }, t("End", "終了")),
  );
}

export function showWarnings(current) {
  const sounding = current.filter((each) => each.state === "sounding" && !each.drill).map((each) => each.id);
  if (sounding.some((id) => !sounded.includes(id))) signal("quake");
  sounded = sounding;
  show(warnings, current.map(banner));
}
