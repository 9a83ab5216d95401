// Listening to how a name is read, and correcting it.

import { get, post } from "../lib/api.js";
import { field, h, show, submitted, table } from "../lib/dom.js";
import { acting, tell } from "../lib/frame.js";
import { t } from "../lib/words.js";
import { SLOW, useListing } from "./state.js";

export async function readingsTab(place) {
  const text = h("input", { name: "text", required: true, maxlength: 200, size: 30 });
  const isAddress = h("input", { type: "checkbox" });
  const reading = h("input", { name: "reading", required: true, maxlength: 200, size: 30 });
  const [heard, guessed] = [h("dl.facts.heard"), h("section.panel.stack")];
  const player = h("audio", { controls: true, hidden: true });

  async function listen(own = "") {
    const speech = await post("previews/speech", { text: text.value, is_address: isAddress.checked, reading: own }, SLOW);
    show(
      heard,
      [h("dt", t("Given to the voice", "読み上げる文")), h("dd", speech.kana)],
      [h("dt", t("Pronounced", "発音")), h("dd", h("b", speech.pronunciation))],
    );
    URL.revokeObjectURL(player.src);
    const bytes = Uint8Array.from(atob(speech.wav), (letter) => letter.charCodeAt(0));
    [player.src, player.hidden] = [URL.createObjectURL(new Blob([bytes], { type: "audio/wav" })), false];
    await player.play().catch(() => {}); // the controls are there if the browser will not start it
  }

  async function correct({ does }) {
    if (!text.reportValidity()) return;
    if (does === "listen") return listen(reading.value);
    await useListing(await post("readings", { text: text.value, reading: reading.value }));
    await listen();
    tell(t("Added to your edits. Apply them to put it in force.", "変更に追加しました。「確認と反映」で反映してください。"));
    await listGuesses();
  }

  async function listGuesses() {
    const { guesses, total } = await get("previews/guesses", SLOW);
    const hear = (name) => acting(() => (([text.value, reading.value, isAddress.checked] = [name, "", false]), listen()));
    const row = ([file, name]) =>
      h("tr", h("td", name), h("td.dim", file), h("td", h("button.small", { onclick: hear(name) }, t("Listen", "聞く"))));
    show(
      guessed,
      h("h2", t(`Names whose reading is a guess: ${total}`, `読みが未登録の名前: ${total} 件`)),
      total ? table([t("Name", "名前"), t("Table", "表"), ""], guesses.map(row)) : h("p.dim", t("Every name has a reading.", "すべての名前に読みがあります。")),
    );
  }

  const editor = h(
    "section.panel.stack",
    h(
      "form.row.fields",
      { onsubmit: submitted(acting(() => listen())) },
      field(t("A name, a town or an address", "名前・町名・住所"), text),
      h("label.row.check", isAddress, t("Read as an address", "住所として読む")),
      h("button.primary", t("Listen", "聞く")),
    ),
    heard,
    player,
    h(
      "form.row.fields",
      { onsubmit: submitted(acting(correct)) },
      field(t("The right reading, in kana", "正しい読み（かな）"), reading),
      h("button", { name: "does", value: "listen" }, t("Hear this", "試聴")),
      h("button", { name: "does", value: "save" }, t("Correct it", "読みを登録")),
    ),
  );
  place.replaceChildren(h("div.stack", editor, guessed));
  await listGuesses();
}
