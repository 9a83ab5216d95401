import { facts } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { main } from "../lib/frame.js";
import { t } from "../lib/language.js";

show(
  main,
  h(
    "div.panel.stack",
    h("h1", t("This page cannot be shown", "このページは表示できません")),
    h("p.notice.bad", facts.cause),
    h("a.button", { href: "/" }, t("Go to the first page", "最初のページへ")),
    h("a.button", { href: "/sign-in" }, t("Sign in as somebody else", "別のユーザーでログイン")),
  ),
);
