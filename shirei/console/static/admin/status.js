// @ts-check
// What an admin must see on every tab: a reload that Asterisk still needs, and the alarms.

import { clock } from "../lib/time.js";
import { html, render } from "../lib/view.js";
import { t } from "../lib/words.js";

/** @import {Alarm} from "../lib/types.js" */

/**
 * Shows the commands in a message as they are typed. Each of Shirei's takes the site's folder.
 * @param {string} text
 */
const withCode = (text) =>
  text.split("`").map((each, n) => (n % 2 ? html`<code>${each.replace(/^shirei \w+$/, "$& SITE")}</code>` : each));

/**
 * @param {Element} element
 * @param {{behind: string, alarms: Alarm[]}} parts
 */
export function showStatus(element, { behind, alarms }) {
  const others = alarms.filter((each) => !(behind && each.id === "configuration")).toReversed();
  const reload = t(
    "Asterisk has not loaded the tables in force, so new or changed devices do not work yet: ",
    "運用中の表が Asterisk に読み込まれておらず、追加・変更した機器はまだ動作しません: ",
  );
  const view = html`
    ${behind && html`<p class="notice bad behind"><b>${reload}</b>${withCode(behind)}</p>`}
    ${
      others.length > 0 &&
      html`
        <section class="notice bad alarms">
          <h3>${t("Alarms", "警報")} ${others.length}</h3>
          <ul>${others.map((each) => html`<li key=${each.id}><small>${clock(each.raised_at)}</small> ${withCode(each.text)}</li>`)}</ul>
        </section>
      `
    }
  `;
  render(view, element);
}
