// @ts-check
// Every phone, speaker and radio: whether it replies, how it registers, and a test page.

import { get, path } from "../lib/api.js";
import { acting } from "../lib/frame.js";
import { among } from "../lib/language.js";
import { stationName } from "../lib/names.js";
import { Badge, Fact } from "../lib/pieces.js";
import { followReceipts } from "../lib/receipts.js";
import { askWith, Embedded, html, postJson, render } from "../lib/view.js";
import { t } from "../lib/words.js";
import { state } from "./state.js";

/** @typedef {{kind: string, id: string, station: string, address: string, user: string}} Device */

const kindName = among({
  desk: ["Desk phone", "指令台の電話"],
  speaker: ["Speaker", "スピーカー"],
  radio: ["Radio", "無線"],
});

/**
 * @param {Device} device
 * @param {string} registrar
 */
async function showRegistration({ id, user }, registrar) {
  const { password } = await postJson(path`devices/${user}/password`);
  const advice = t(
    "Enter these in the device's SIP account. The journal records who saw the password.",
    "機器の SIP アカウントに次の内容を設定してください。パスワードを表示した人は記録に残ります。",
  );
  const content = html`
    <p>${advice}</p>
    <dl class="facts registration">
      <${Fact} name=${t("Server", "サーバー")}><code>${registrar}</code><//>
      <${Fact} name=${t("User", "ユーザー名")}><code>${user}</code><//>
      <${Fact} name=${t("Password", "パスワード")}><code>${password}</code><//>
    </dl>
  `;
  await askWith(t(`How ${id} registers`, `${id} の登録方法`), content);
}

/**
 * @param {Element} receipts
 * @param {string} target A speaker or a station.
 * @param {string} name
 */
async function sendTestPage(receipts, target, name) {
  const warning = t("It sounds at any hour, in bedrooms too.", "時間帯にかかわらず、仮眠室でも鳴ります。");
  const heading = t(`Send a test page to ${name}?`, `${name} に試験放送をしますか`);
  if (!(await askWith(heading, html`<p>${warning}</p>`, t("Page", "放送する")))) return;
  const { id } = await postJson("tests/pages", { targets: [target] });
  followReceipts(receipts, path`tests/pages/${id}`, t(`Test page to ${name}:`, `${name} への試験放送:`));
}

/** @param {{device: Device}} props */
function Reach({ device }) {
  /** @type {{down: string[], problems: string[]}} */
  const { down, problems } = state.parts;
  if (device.kind === "speaker" && !device.user && !device.address.startsWith("sip")) {
    return html`<${Badge}>${t("Multicast", "マルチキャスト")}<//>`;
  }
  if (down.includes(`${device.kind}:${device.id}`)) return html`<${Badge} look="bad">${t("No reply", "応答なし")}<//>`;
  if (problems.includes("asterisk")) return html`<${Badge} look="warn">${t("Unknown", "不明")}<//>`;
  return html`<${Badge} look="good">${t("Replies", "応答あり")}<//>`;
}

/** @param {HTMLElement} place */
export async function devicesTab(place) {
  /** @type {{registrar: string, devices: Device[]}} */
  const { registrar, devices } = await get("devices");
  const receipts = Object.assign(document.createElement("div"), { className: "test-page" });
  /** @type {(label: string, run: () => unknown) => unknown} */
  const button = (label, run) => html`<button class="small" onClick=${acting(run)}>${label}</button>`;
  /** @param {Device} device */
  function row(device) {
    const { kind, id, station, address } = device;
    const name = stationName(state.atlas, station);
    return html`
      <tr key="${kind}:${id}" data-key=${id}>
        <td>${kindName(kind)}</td>
        <td><b>${id}</b></td>
        <td>${name}</td>
        <td><${Reach} device=${device} /></td>
        <td>${address || button(t("How it registers", "登録方法"), () => showRegistration(device, registrar))}</td>
        <td>
          ${kind === "speaker" && button(t("Test page", "試験放送"), () => sendTestPage(receipts, id, id))}${" "}
          ${station && button(t("Whole station", "署所全体"), () => sendTestPage(receipts, station, name))}
        </td>
      </tr>
    `;
  }
  const headings = [
    t("Kind", "種類"),
    t("Id", "識別子"),
    t("Station", "署所"),
    t("State", "状態"),
    t("Address", "接続先"),
    "",
  ];
  const draw = () =>
    render(
      html`
        <${Embedded} element=${receipts} />
        <section class="panel scrolls">
          <table>
            <thead><tr>${headings.map((each) => html`<th scope="col">${each}</th>`)}</tr></thead>
            <tbody>${devices.map(row)}</tbody>
          </table>
        </section>
      `,
      place,
    );
  place.replaceChildren();
  state.onParts = () => void (place.isConnected && draw());
  draw();
}
