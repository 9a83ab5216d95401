// @ts-check
// What the carrier and the tables say of the place, beside the place that the case has.

import { path, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { acting, ask, tell } from "../lib/frame.js";
import { headquartersName, placeOf } from "../lib/names.js";
import { accuracy, source, t } from "../lib/words.js";
import { isTalking, known, postAndWait, transferTo } from "./calling.js";
import { adopt, draftOf, isEnded } from "./state.js";

/** @typedef {import("./calling.js").Incident} Incident */

const ASKING_SECONDS = 70;

/** @param {Incident} incident */
export const canAskCarrier = (incident) =>
  known.parts.can_ask && !isEnded(incident) && Boolean(incident.case?.call || incident.case?.caller.number);

/** @param {Incident} incident */
export async function askCarrier(incident) {
  tell(t("Asking the carrier…", "通信事業者に照会しています…"), "waiting");
  const { result } = await postAndWait(path`cases/${incident.id}/ask-position`, {}, ASKING_SECONDS);
  if (result === "answered") tell(t("The carrier has answered.", "通信事業者から回答がありました。"));
  else tell(t("The carrier will send the position when it has it.", "位置は分かり次第、通信事業者から届きます。"));
}

/**
 * @param {Incident} incident
 * @param {any} other
 */
async function usePlace(incident, other) {
  if (incident.case.state === "dispatched") {
    const effect = t("The units on the case are told the new place.", "出動中の隊に新しい場所を続報します。");
    const content = [h("p", h("b", placeOf(other.location))), h("p", effect)];
    if (!(await ask(t("Move the case?", "場所を変更しますか"), content, t("Move it", "変更する"), { danger: true }))) {
      return;
    }
  }
  await draftOf(incident).saving;
  const moved = await post(path`cases/${incident.id}/use-place`, { id: other.id });
  delete draftOf(incident).items.address;
  adopt(moved);
}

/**
 * @param {Incident} incident
 * @param {any} other
 */
function otherPlace(incident, other) {
  const { location, agrees, km } = other;
  const away = (km ?? 0) < 0.05 ? "" : t(` (${km.toFixed(1)} km away)`, `（${km.toFixed(1)} km 離れています）`);
  const title = agrees ? t("A more exact place", "より正確な場所") : t("Another place", "別の場所") + away;
  return h(
    "div.notice.row.other-place",
    { "data-key": `place ${incident.id} ${other.id}` },
    h(
      "span.grows",
      `${title}: `,
      h("b", placeOf(location)),
      h("small", `　${source(location.source)} · ${accuracy(location)}`),
    ),
    h("button.small", { onclick: acting(() => usePlace(incident, other)) }, t("Use this", "この場所にする")),
  );
}

/** @param {Incident} incident */
function transferOffer(incident) {
  const to = incident.case.transfer_offer;
  const name = headquartersName(known.atlas, to);
  const button = h(
    "button.small.primary",
    { onclick: acting(() => transferTo(incident, to)) },
    t(`Transfer to ${name}`, `${name} へ転送`),
  );
  return h(
    "div.notice.row.transfer-offer",
    { "data-key": `offer ${incident.id} ${to}` },
    h("span.grows", t(`The caller is placed in the area of ${name}.`, `通報者の位置は ${name} の管轄です。`)),
    isTalking(incident) && button,
  );
}

/** @param {Incident} incident */
export function placeNotices(incident) {
  const kase = incident.case;
  const { position_reference: reference, reports } = kase ?? incident.call;
  const unfetched = t(
    "The call brought a reference to its position, not the position. Confirm the place.",
    "位置そのものではなく、位置の参照先だけが届きました。場所を確認してください。",
  );
  const working = kase && !isEnded(incident);
  return [
    reference && !reports.length && h("p.notice", unfetched),
    working && kase.transfer_offer && transferOffer(incident),
    working && kase.other_places.map((/** @type {any} */ other) => otherPlace(incident, other)),
  ];
}
