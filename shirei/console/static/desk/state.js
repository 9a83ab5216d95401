// What the desk knows, which incident is in hand, and what the dispatcher has chosen for it.

import { get, path } from "../lib/api.js";
import { partsOfKind } from "../lib/live.js";

export const state = {
  parts: null,
  atlas: null,
  incidents: [], // each is {id, call, case}, with one of the two or both
  selected: null,
  desk: localStorage.getItem("shirei-desk") ?? "",
  render: () => {},
};

const drafts = new Map();
const stages = new Map();
const WAITING_AT_FIRST = 5;
let mostWaiting = WAITING_AT_FIRST;

export const inHand = () => state.incidents.find((each) => each.id === state.selected);
export const isEnded = (incident) => ["closed", "cancelled"].includes(incident.case?.state);
export const isPassedOn = (incident) => incident.case?.state === "open" && Boolean(incident.case.transferred_to);

/** The dispatcher's choices. They wait while another incident is looked at. */
export function draftOf(incident) {
  if (!drafts.has(incident.id)) drafts.set(incident.id, { items: {} });
  return drafts.get(incident.id);
}

export function hasUnsentItems(incident) {
  const { items, upgrade } = draftOf(incident);
  return incident.case?.state === "dispatched" && !upgrade && Object.keys(items).length > 0;
}

export function clearDraft(incident) {
  drafts.set(incident.id, { items: {}, earlier: draftOf(incident).earlier });
}

export const current = (incident) => state.incidents.find((each) => each.id === incident.id) ?? incident;

/** A case that an action replied with shows at once, before the stream brings it. */
export function adopt(kase) {
  state.parts[`case:${kase.id}`] = kase;
  receive(state.parts, state.atlas);
  state.render();
}

export function select(id) {
  state.selected = id;
  state.render();
}

export function showMoreWaiting() {
  mostWaiting += 20;
  receive(state.parts, state.atlas);
  state.render();
}

function urgency({ call, case: kase }) {
  if (call && ["ringing", "waiting"].includes(call.stage)) return 0;
  if (call) return kase?.state === "dispatched" ? 2 : 1;
  if (isPassedOn({ case: kase })) return 2;
  return { open: 1, dispatched: 2, closed: 3, cancelled: 3 }[kase?.state ?? "open"];
}

export function receive(parts, atlas) {
  const found = new Map(partsOfKind(parts, "case").map((each) => [each.id, { id: each.id, case: each }]));
  const calls = partsOfKind(parts, "call");
  for (const call of calls) found.set(call.case, { ...found.get(call.case), id: call.case, call });
  const began = (each) => Date.parse(each.case?.opened_at ?? each.call.started_at);
  // A caller who has waited longest is first, and otherwise the latest case.
  const ranked = [...found.values()]
    .map((each) => [urgency(each), began(each), each])
    .sort(([a, aBegan], [b, bBegan]) => a - b || (a ? bBegan - aBegan : aBegan - bBegan));
  const isListed = ([rank, , each], place) => rank || place < mostWaiting || each.case || each.id === state.selected;
  const incidents = ranked.filter(isListed).map(([, , each]) => each);
  const isOnTheLine = (each) => each.call?.stage === "talking";
  if (ranked[WAITING_AT_FIRST]?.[0] === 0) incidents.sort((a, b) => isOnTheLine(b) - isOnTheLine(a));
  const [first, held] = [!state.parts, inHand()?.call?.id];
  // A sensor's call goes into the case that the sensor has open, once it is answered.
  state.selected = calls.find((each) => each.id === held)?.case ?? state.selected;
  Object.assign(state, { parts, atlas, incidents, moreWaiting: ranked.length - incidents.length });
  if (ranked[WAITING_AT_FIRST]?.[0] !== 0) mostWaiting = WAITING_AT_FIRST;
  for (const id of drafts.keys()) if (!found.has(id) && id !== state.selected) drafts.delete(id);
  const live = new Set([...calls.map((each) => each.id), ...incidents.map((each) => each.case?.call)]);
  for (const id of stages.keys()) if (!live.has(id)) stages.delete(id);
  followCalls(first);
}

/**
 * A new call never takes the screen from an incident that is being worked, or the next key would
 * dispatch the wrong one. A call that was answered at this very desk does.
 */
function followCalls(first) {
  for (const { id, call } of state.incidents.filter((each) => each.call)) {
    const [before, held] = [stages.get(call.id), inHand()];
    stages.set(call.id, call.stage);
    const elsewhere = (each) => state.desk && each.call?.desk && each.call.desk !== state.desk;
    const free = !held || (isEnded(held) && !held.call) || elsewhere(held) || isSettled(held);
    const ours = call.stage === "talking" && before !== "talking" && call.desk === state.desk;
    const busy = document.querySelector("dialog") || document.activeElement.matches("input[type=text]");
    if (!busy && (ours || (free && !before && !elsewhere({ call }) && !call.call_back))) state.selected = id;
  }
  if (first) state.selected ??= state.incidents[0]?.id;
}

function isSettled(incident) {
  const draft = draftOf(incident);
  const untouched = !draft.upgrade && !Object.keys(draft.items).length;
  const handled = incident.case?.state === "dispatched" || (isPassedOn(incident) && !draft.despiteTransfer);
  return handled && !incident.call && untouched;
}

/** The type, subtype and scale that would be sent, or null if there is nothing to send. */
export function kindOf(incident) {
  const [draft, kase] = [draftOf(incident), incident.case];
  if (isEnded(incident) || (kase?.state === "dispatched" && !draft.upgrade)) return null;
  if (isPassedOn(incident) && !draft.despiteTransfer) return null;
  const type = draft.type ?? kase?.type;
  const subtype = draft.subtype ?? (type === kase?.type ? kase?.subtype : "") ?? "";
  return { type, subtype, scale: draft.scale ?? kase?.scale ?? 1 };
}

/** Asks again whenever anything that it rests on has changed. Resolves when it is current. */
export function refreshProposal(incident) {
  const [draft, kind] = [draftOf(incident), kindOf(incident)];
  if (!incident.case || !kind?.type) return null;
  const asked = new URLSearchParams(kind);
  if (draft.items.address) asked.set("address", draft.items.address);
  const { units, version, problems } = state.parts;
  const key = JSON.stringify([`${asked}`, incident.case.location, units, version, problems]);
  if (key !== draft.proposalKey) {
    if (`${asked}` !== draft.asked) draft.proposal = null;
    Object.assign(draft, { proposalKey: key, asked: `${asked}` });
    const settle = (result) => key === draft.proposalKey && (Object.assign(draft, result), state.render());
    draft.asking = get(path`cases/${incident.id}/proposal?` + asked).then(
      (proposal) => settle({ proposal, failure: null }),
      (error) => settle({ proposal: null, failure: error.message }),
    );
  }
  return draft.asking;
}

export function refreshEarlierCalls(incident) {
  const [draft, call] = [draftOf(incident), incident.call?.id ?? incident.case.call];
  if (!call || draft.earlier) return;
  draft.earlier = [];
  get(path`calls/${call}/earlier`).then(
    ({ calls }) => ((draftOf(incident).earlier = calls), state.render()),
    () => setTimeout(() => (draftOf(incident).earlier = null), 3000),
  );
}
