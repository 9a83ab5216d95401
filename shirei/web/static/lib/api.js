// Calling the API.

import { t } from "./language.js";

export const facts = JSON.parse(document.getElementById("facts").textContent);

// A dispatcher has no shell, so the desk leaves out the end of a refusal that names a command.
const forPage = (cause) => (facts.page === "desk" ? cause?.replace(/(; |。)[^;。]*`shirei .*$/, "") : cause);

/** A path in which each value is one segment, whatever it holds. */
export const path = (texts, ...values) =>
  String.raw({ raw: texts }, ...values.map(encodeURIComponent));

export const query = (values) =>
  new URLSearchParams(Object.entries(values).filter(([, value]) => value));

export async function call(method, to, body, seconds = 20) {
  const isJson = body !== undefined && !(body instanceof Blob);
  let reply;
  try {
    reply = await fetch(`/api/${to}`, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        "X-CSRF-Token": facts.csrf ?? "",
        "Content-Type": isJson ? "application/json" : "application/octet-stream",
      },
      signal: AbortSignal.timeout(seconds * 1000),
    });
  } catch {
    const doubt = t(" It may have been carried out: check.", "実行された可能性があります。確認してください。");
    throw Object.assign(new Error(t("Shirei did not reply.", "サーバーから応答がありません。") + (method === "GET" ? "" : doubt)), { code: "no-reply" });
  }
  if (reply.status === 401 && facts.csrf) signIn();
  const result = await reply.json().catch(() => null);
  if (!reply.ok) throw Object.assign(new Error(forPage(result?.error) ?? `HTTP ${reply.status}`), { code: result?.code, status: reply.status });
  return result;
}

export const get = (to, seconds) => call("GET", to, undefined, seconds);
export const post = (to, body = {}, seconds = undefined) => call("POST", to, body, seconds);

export function signIn() {
  dispatchEvent(new Event("sign-in-needed"));
  location.assign(`/sign-in?${query({ next: location.pathname + location.search })}`);
}
