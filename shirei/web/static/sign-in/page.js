import { facts, post } from "../lib/api.js";
import { field, h, show, submitted } from "../lib/dom.js";
import { main } from "../lib/frame.js";
import { t } from "../lib/language.js";

const failure = h("p.notice.bad", { role: "alert", hidden: true });

async function signIn(values) {
  try {
    await post("session", values);
  } catch (error) {
    [failure.textContent, failure.hidden] = [error.message, false];
    return;
  }
  // Only ever to a page of ours.
  const wanted = new URLSearchParams(location.search).get("next") ?? "";
  location.assign(/^\/[a-z]+(\?|$)/.test(wanted) ? wanted : "/");
}

const noUsers = h(
  "p.notice",
  t("There are no users yet. On the server, run: ", "ユーザーが未登録です。サーバーで次を実行してください: "),
  h("code", facts.first_user),
);
show(
  main,
  h(
    "form.panel.stack",
    { onsubmit: submitted(signIn) },
    h("img", { src: "/static/icon.svg", alt: "" }),
    h("h1", "Shirei 指令"),
    facts.no_users && noUsers,
    field(t("Name", "ユーザー名"), h("input", { name: "name", required: true, autocomplete: "username", autocapitalize: "none" })),
    field(t("Password", "パスワード"), h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" })),
    failure,
    h("button.primary", t("Sign in", "ログイン")),
  ),
);
main.querySelector("input").focus();
