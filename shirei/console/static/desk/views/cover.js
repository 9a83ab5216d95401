// @ts-check
// The cover moves that are suggested. One press orders one.

import { tell } from "../../lib/frame.js";
import { stationName, unitName } from "../../lib/names.js";
import { causeOf, html, postJson } from "../../lib/view.js";
import { t } from "../../lib/words.js";
import { desk } from "../state.js";
import { Button } from "./controls.js";
import { roughly } from "./quicker.js";

/** @import {CoverMove} from "../../lib/types.js" */

// A suggestion that has just taken another's place under the pointer has not been read.
const UNREAD_MS = 700;
let [shown, shownAt] = ["", 0];

/** @param {CoverMove} move */
function wordsOf({ unit, to, home }) {
  const name = unitName(desk.atlas, unit);
  return home ? t(`${name} can go home`, `${name} の移動配置を解除`) : `${name} → ${stationName(desk.atlas, to)}`;
}

/** @param {CoverMove} move */
async function order(move) {
  if (performance.now() - shownAt < UNREAD_MS) {
    throw new Error(t("Nothing was sent: the suggestion has just changed.", "提案が変わったため、指示していません。"));
  }
  await postJson("cover", { unit: move.unit, to: move.to, seen: move.seen }).catch((error) => {
    throw new Error(`${wordsOf(move)}: ${causeOf(error)}`);
  });
  const [name, station] = [unitName(desk.atlas, move.unit), stationName(desk.atlas, move.to)];
  tell(t(`${name} is sent to ${station}.`, `${name} に ${station} への移動を指示しました。`));
}

/** @param {CoverMove} move */
function row(move) {
  const [before, after] = [move.in_time_now, move.in_time].map((share) => `${Math.round(100 * share)}%`);
  const gain = t(`calls in time ${before} → ${after}`, `目標時間内 ${before} → ${after}`);
  return html`
    <li key=${`${move.unit} ${move.to}`} class="row">
      <span class="grows"><b>${wordsOf(move)}</b><br /><small class="dim">${roughly(move.seconds)} · ${gain}</small></span>
      <${Button} look="small" run=${() => order(move)}>${move.home ? t("Send home", "帰署") : t("Move", "移動")}<//>
    </li>
  `;
}

export function CoverMoves() {
  const { moves = [], failed = false } = desk.parts.cover ?? {};
  const listed = moves.map(wordsOf).join();
  if (listed !== shown) [shown, shownAt] = [listed, shown ? performance.now() : -Infinity];
  if (!moves.length && !failed) return null;
  return html`
    <section class="panel cover-moves">
      <h3>${t("Cover move", "移動配置の提案")}</h3>
      ${failed ? html`<p class="warn">${t("No suggestion can be worked out.", "提案を計算できません。")}</p>` : html`<ul>${moves.map(row)}</ul>`}
    </section>
  `;
}
