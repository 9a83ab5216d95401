// One order, to be read from across the garage.

import { path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting } from "../lib/frame.js";
import { placeOf, subtypeName, unitName } from "../lib/names.js";
import { clock, minutes, secondsSince, stopwatch } from "../lib/time.js";
import { accuracy, callerName, caseNumber, caseType, listOf, t } from "../lib/words.js";

/** A cancelled order stays up for a while, for those who have not heard. */
export const isCurrent = (each) => each.out || each.state === "cancelled";

function turnoutClock(turnout, target) {
  const [label, time] = turnout.out_at
    ? [t("Turned out in", "出動完了"), h("span.stopwatch", minutes(turnout.seconds))]
    : [t("Since the order", "指令からの経過"), stopwatch(turnout.ordered_at, target)];
  const late = !turnout.out_at && turnout.repeat_at && secondsSince(turnout.ordered_at) > target;
  return h("div.turnout", { class: late && "overdue" }, h("span", label), time);
}

function crew(unit, seats, turnouts, parts, atlas) {
  const person = (seat) => {
    const there = turnouts.some((each) => each.reached[seat.person]);
    const name = parts.crew.find((each) => each.id === seat.person)?.name ?? seat.person;
    return h("span.badge", { class: there && "good" }, there && "✓ ", name);
  };
  return [h("dt.unit", unitName(atlas, unit)), h("dd.row", seats.map(person))];
}

export function order(each, station, parts, atlas) {
  const [turnout, cancelled] = [each.turnouts.at(-1), each.state === "cancelled"];
  const fact = (name, value) => value && [h("dt", name), h("dd", value)];
  const kind = [caseType(each.type), subtypeName(atlas, each), each.scale > 1 && t(`scale ${each.scale}`, `第${each.scale}出動`)];
  const exact = each.location.accuracy === "address" && !each.location.unknown_town;
  const groups = Object.entries(each.radio_groups).map(([channel, n]) => `${channel === "fire" ? t("Fire", "消防") : caseType(channel)} ${n}`);
  const acknowledge = acting(() => post(path`stations/${station}/acknowledge`, { case: each.id }));
  const answer = turnout.acknowledged_at
    ? h("p.heard", `✓ ${t("Acknowledged", "確受済み")} ${clock(turnout.acknowledged_at)}`)
    : h("button.acknowledge", { onclick: acknowledge }, t("Acknowledge", "確受"));
  return h(
    "section.order",
    { "data-key": each.id, class: cancelled ? "cancelled" : each.type },
    h(
      "header",
      h("div", h("span", `${caseNumber(each.number)} · ${clock(turnout.ordered_at)}`), h("h2", cancelled ? t("Cancelled: return", "取消・引き揚げ") : kind.filter(Boolean).join("　"))),
      !cancelled && turnoutClock(turnout, atlas.targets.turnout_seconds),
    ),
    each.updated_at && !cancelled && h("p.updated", `${t("Updated", "続報あり")} ${clock(each.updated_at)}`),
    h("h1", placeOf(each.location), !exact && h("small", `　${accuracy(each.location)}`)),
    !cancelled && [
      h(
        "dl.facts",
        Object.entries(each.crews).map(([unit, seats]) => crew(unit, seats, each.turnouts, parts, atlas)),
        fact(t("Landmark", "目標"), each.landmark_text || each.landmark?.name),
        fact(t("Note", "備考"), each.note),
        fact(t("Caller", "通報者"), (each.caller.number || each.caller.name) && callerName(each.caller)),
        fact(t("Radio group", "無線グループ"), listOf(groups)),
      ),
      h("footer", answer, h("a.button", { href: path`/api/cases/${each.id}/sheet`, target: "_blank" }, t("Order sheet", "指令書"))),
    ],
  );
}
