// Records each order and update that the desk sends, with what the page showed. It is given a seed.
(seed) => {
  let state = seed;
  function random() {
    state = (state * 16807) % 2147483647;
    return state / 2147483647;
  }
  const pause = (ms = 0) => new Promise((done) => setTimeout(done, ms + (random() < 0.5 ? 0 : 120 * random())));
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const one = (selector) => document.querySelector(selector);
  const look = () => ({
    id: one(".work").dataset.key,
    place: one(".work h1").textContent,
    field: one("[name=address]")?.value,
    pressed: all(".choice[aria-pressed=true]").map((each) => each.lastChild.textContent),
    scale: one("[aria-label=Scale]")?.value,
    crews: Object.fromEntries(
      all(".unit:has(:checked)").map((each) => [each.dataset.key, all(".crew", each)[0]?.textContent]),
    ),
    inDoubt: Boolean(one(".doubt")),
  });
  Object.assign(window, { orders: [], updates: [], typed: [], inFlight: 0, slowMs: 0 });
  let atEnter;
  addEventListener(
    "keydown",
    (event) => {
      if (event.code === "Enter" && !one("dialog[open]")) atEnter = look();
    },
    true,
  );
  addEventListener("input", ({ target }) => typed.push([look().id, target.name, target.value]), true);
  const fetchNow = window.fetch;
  window.fetch = async (url, options) => {
    const [, id, action] = url.match(/cases\/([^/]+)\/(dispatch|upgrade|fill|update)$/) ?? [];
    const record = id && { id, action, body: JSON.parse(options.body), atEnter, shown: look() };
    inFlight += 1;
    try {
      await pause();
      const reply = await fetchNow(url, options);
      if (record && reply.ok) {
        (action === "update" ? updates : orders).push({ ...record, case: await reply.clone().json() });
      }
      await pause(url.includes("/proposal") ? slowMs : 0);
      return reply;
    } finally {
      inFlight -= 1;
    }
  };
};
