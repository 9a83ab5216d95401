// What a dispatcher can do.

import { path, post } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { ask } from "../lib/frame.js";
import { caseNumber, t } from "../lib/words.js";
import { adopt, clearDraft, current, draftOf, kindOf, refreshProposal, select, state } from "./state.js";

const act = (incident, action, body) => post(path`cases/${incident.id}/${action}`, body);

export function choose(incident, choice) {
  const reset = choice.type ? { subtype: "" } : {};
  Object.assign(draftOf(incident), reset, choice, { units: null });
  state.render();
}

/** What is on the screen goes, or nothing does. */
export async function dispatch(incident) {
  const [draft, kind] = [draftOf(incident), kindOf(incident)];
  if (!kind || draft.sending) return;
  if (!incident.case) throw new Error(t("Answer the call first.", "先に電話に応答してください。"));
  if (!kind.type) throw new Error(t("Choose the type first.", "先に種別を選んでください。"));
  if (draft.units?.length === 0) throw new Error(t("Choose a unit.", "車両を選んでください。"));
  draft.sending = true;
  try {
    await draft.saving;
    // An answer is dropped when the question has changed meanwhile, so it may take another.
    for (let tries = 0; !draft.proposal && tries < 3; tries++) await refreshProposal(current(incident));
    if (!draft.proposal) throw new Error(draft.failure);
    const which = draft.units ? { units: draft.units } : { proposed: draft.proposal.units.map((u) => u.id) };
    const sent = await act(incident, draft.upgrade ? "upgrade" : "dispatch", { ...draft.items, ...kind, ...which });
    adopt(sent);
    clearDraft(incident);
  } finally {
    Object.assign(draft, { sending: false, proposalKey: null });
    state.render();
  }
}

/** What was typed into another field meanwhile stays in the draft. */
export async function saveItems(incident) {
  const draft = draftOf(incident);
  await draft.saving;
  const items = { ...draft.items };
  if (!Object.keys(items).length) return;
  const saving = act(incident, "update", items).then((saved) => {
    for (const name of Object.keys(items)) if (draft.items[name] === items[name]) delete draft.items[name];
    adopt(saved);
  });
  draft.saving = saving.catch(() => {});
  await saving;
}

export function beginUpgrade(incident) {
  choose(incident, { upgrade: true, scale: Math.min(9, incident.case.scale + 1) });
}

export async function end(incident, action) {
  const number = caseNumber(incident.case.number);
  const [question, effect, button] = {
    cancel: [
      t(`Cancel ${number}?`, `${number} を取り消しますか`),
      t("Its units are called back.", "出動中の車両に引き揚げを指令します。"),
      t("Cancel the case", "取り消す"),
    ],
    close: [
      t(`Close ${number}?`, `${number} を終了しますか`),
      t("Its units and crews become available again.", "車両と隊員は出動可に戻ります。"),
      t("Close the case", "終了する"),
    ],
  }[action];
  if (await ask(question, h("p", effect), button, { danger: action === "cancel" })) await act(incident, action);
}

export async function reveal(route) {
  const warning = h("p", t("The journal records who asked.", "表示した人は記録に残ります。"));
  const heading = t("Reveal the withheld number?", "非通知の番号を表示しますか");
  if (await ask(heading, warning, t("Reveal", "表示する"))) await post(`${route}/reveal`);
}

export async function openCase() {
  const address = h("input", { name: "address", required: true, maxlength: 200, autocomplete: "off" });
  const items = await ask(t("New case", "新規事案"), field(t("Address", "住所"), address), t("Open", "登録"));
  if (!items) return;
  select(null); // or keys that are pressed before the reply would act on another case
  const opened = await post("cases", items);
  adopt(opened);
  select(opened.id);
}

export const acknowledge = (alarm) => post(path`alarms/${alarm.id}/acknowledge`);
