// @ts-check
// How an incident stands, as both the list and the heading show it.

import { Badge, Stopwatch, TypeBadge } from "../../lib/pieces.js";
import { outcomeName } from "../../lib/terms.js";
import { html } from "../../lib/view.js";
import { caseState, t } from "../../lib/words.js";
import { desk, isEnded, isPassedOn, isUnanswered } from "../state.js";

/** @import {Call, Case} from "../../lib/types.js" */
/** @import {Incident} from "../state.js" */

/** @param {Call} call */
function stageOf({ stage, desk: at }) {
  if (stage === "ringing") return t("Ringing", "着信中");
  if (stage === "waiting") return t("Waiting", "待機中");
  if (stage === "calling") return t("Calling back", "呼び返し中");
  return at ? t(`On the line, desk ${at}`, `通話中・${at}番台`) : t("On the line", "通話中");
}

/** @param {Case} kase */
const hasNobodyOut = (kase) =>
  kase.state === "dispatched" &&
  kase.units.every((id) => kase.released[id]) &&
  kase.aid.every((each) => !each.units.length);

/** @param {{incident: Incident}} props */
export function Badges({ incident }) {
  const { call, case: kase } = incident;
  const state = kase && [caseState(kase.state), kase.outcome && outcomeName(desk.atlas, kase.outcome)];
  const waits = t(`Priority ${kase?.priority}`, `優先度 ${kase?.priority}`);
  return html`
    ${kase && html`<${TypeBadge} atlas=${desk.atlas} of=${kase} />`}
    ${
      state &&
      (isPassedOn(incident)
        ? html`<${Badge}>${t("Passed on", "転送済み")}<//>`
        : html`<${Badge} look=${kase.state}>${state.filter(Boolean).join(" · ")}<//>`)
    }
    ${kase?.waiting_since && html`<${Badge} look=${kase.priority === 1 ? "bad" : "warn"}>${waits}<//>`}
    ${kase && hasNobodyOut(kase) && html`<${Badge} look="bad">${t("No unit is out", "出動中の隊なし")}<//>`}
    ${call && html`<${Badge} look=${call.stage === "talking" && "good"}>${stageOf(call)}<//>`}
  `;
}

/** @param {{incident: Incident}} props */
export function Timer({ incident }) {
  const [{ targets }, { call, case: kase }] = [desk.atlas, incident];
  if (call && (isUnanswered(incident) || !kase)) {
    return html`<${Stopwatch} since=${call.started_at} target=${targets.answer_seconds} />`;
  }
  if (!kase || isEnded(incident) || isPassedOn(incident)) return null;
  const target = kase.state === "open" || kase.waiting_since ? targets.dispatch_seconds : Infinity;
  return html`<${Stopwatch} since=${kase.waiting_since ?? kase.opened_at} target=${target} />`;
}
