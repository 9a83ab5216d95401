// An evacuee's own phone: their form, and then their code and their certificate.

import { post } from "../lib/api.js";
import { h, show, submitted } from "../lib/dom.js";
import { detailFields, detailsOf } from "../lib/fields.js";
import { acting, main } from "../lib/frame.js";
import { t } from "../lib/language.js";
import { certificate, residentTicket } from "../lib/tickets.js";

const KEY = "shirei-forms";
const [own, tokens] = [h("div.stack"), JSON.parse(localStorage.getItem(KEY) ?? "[]")];
const [known, drawn] = [new Map(), new Map()];

/** One phone may hold a whole family's. */
function keep(token) {
  if (!tokens.includes(token)) tokens.push(token);
  localStorage.setItem(KEY, JSON.stringify(tokens.slice(-30)));
}

async function handIn(values, form) {
  keep((await post("my", detailsOf(values))).token);
  form.reset();
  adding.open = false;
  await refresh();
  own.lastChild?.scrollIntoView();
}

async function panel(form) {
  if (!form.id) {
    const ask = t("Tell the staff this number. Your code will appear here.", "この番号を係員に伝えてください。確認後、ここにコードが表示されます。");
    return h("section.panel.stack", h("h2", form.name), h("p.number", form.number), h("p", ask));
  }
  const advice = t("Take a screenshot: this page works only at this venue.", "この画面は会場の外では開けません。スクリーンショットを保存してください。");
  const paper = form.certificate && certificate(form.certificate, [[form.id, form.name, form.certificate.outcome]]);
  return h("section.panel.stack", await residentTicket(form), paper, h("p.notice", advice));
}

/** Out of the Wi-Fi's reach, what was last shown stays. */
async function refresh() {
  for (const token of tokens) {
    try {
      const form = await post("my/form", { token }, 8);
      if (JSON.stringify(form) !== known.get(token)) drawn.set(token, await panel(form));
      known.set(token, JSON.stringify(form));
    } catch {
      continue;
    }
  }
  if ([...drawn.values()].some((each) => !each.isConnected)) own.replaceChildren(...drawn.values());
  show(adding.firstChild, drawn.size ? t("Register somebody else", "家族などを続けて登録する") : t("Evacuee registration", "避難者登録"));
}

const adding = h(
  "details.panel",
  h("summary"),
  h("form.stack", { onsubmit: submitted(acting(handIn)) }, detailFields(), h("button.primary", t("Send", "送信する"))),
);

function takeLink() {
  if (location.hash.length > 1) keep(location.hash.slice(1));
  history.replaceState(null, "", "/my");
}

main.append(own, adding);
addEventListener("hashchange", () => (takeLink(), refresh()));
takeLink();
await refresh();
adding.open = !drawn.size;
setInterval(() => document.hidden || refresh(), 4000);
