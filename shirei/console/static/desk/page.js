// @ts-check
// The dispatch desk. `state` has what it knows, `commands` what a key does, and `views` draws it.

import { main, tools } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { signal } from "../lib/sound.js";
import { Embedded, html, render } from "../lib/view.js";
import { RoadButtons } from "./closures.js";
import { forgetWhatIsStored } from "./items.js";
import { listenToKeys } from "./keys.js";
import { map, roadTools, showOnMap, showVehicles } from "./mapping.js";
import { askAbout, followEarlyEnter } from "./orders.js";
import { followPlacing } from "./placing.js";
import { followCalls } from "./selection.js";
import { desk, inHand, receive } from "./state.js";
import { askSurroundings } from "./surroundings.js";
import { Fleet, Guidance, MapSize, Tools } from "./views/around.js";
import { Lists } from "./views/lists.js";
import { Facilities, narrowScreen } from "./views/surroundings.js";
import { Work } from "./views/work.js";

/** @type {string | null} */
let scrolledTo = null;

function drawOnce() {
  forgetWhatIsStored();
  const incident = inHand();
  followPlacing(incident);
  if (incident) {
    askAbout(incident);
    askSurroundings(incident);
  }
  const view = html`
    <${Lists} />
    <${Work} incident=${incident} />
    <div class="ground">
      <${Guidance} incident=${incident} />
      <${Embedded} element=${map.element} />
      <${narrowScreen.matches ? MapSize : Facilities} incident=${incident} />
      <${Fleet} />
    </div>
  `;
  render(view, main);
  render(html`<${Tools} />`, tools);
  render(html`<${RoadButtons} />`, roadTools);
  showOnMap(incident);
  showVehicles(incident);
  if (scrolledTo !== desk.selected) {
    main.querySelector(".incident[aria-current]")?.scrollIntoView({ block: "nearest" });
    main.querySelector(".work")?.scrollTo(0, 0);
  }
  scrolledTo = desk.selected;
  // The footer may take two rows, and the dispatch button sticks just above it.
  main.style.setProperty("--footer", `${main.querySelector("footer")?.offsetHeight ?? 0}px`);
}

let [isDrawing, isOutdated] = [false, false];

// Drawing can take the focus from a field, whose handler then asks for another drawing.
desk.draw = () => {
  isOutdated = true;
  if (isDrawing) return;
  isDrawing = true;
  try {
    while (isOutdated) {
      isOutdated = false;
      drawOnce();
    }
  } finally {
    isDrawing = false;
  }
  followEarlyEnter();
};

/** @type {string[] | undefined} */
let sounded;

function soundNews() {
  const { alarms, offered } = desk.parts;
  const raised = [...alarms.map((each) => each.id + each.raised_at), ...(offered ? [offered] : [])];
  if (raised.some((each) => sounded && !sounded.includes(each))) signal("alarm");
  sounded = raised;
}

/** @type {(key: string, part: any, parts: object) => boolean} */
const isAnsweredCallsCase = (key, part, parts) => key.startsWith("case:") && `call:${part.call}` in parts;

listenToKeys();
narrowScreen.addEventListener("change", () => desk.atlas.own && desk.draw());
// A call of our own that came while a dialog was up takes the screen when that has gone.
document.body.addEventListener(
  "close",
  () =>
    setTimeout(() => {
      followCalls();
      desk.draw();
    }),
  true,
);
follow(
  "desk",
  (/** @type {any} */ parts, /** @type {any} */ atlas) => {
    receive(parts, atlas);
    followCalls();
    soundNews();
    desk.draw();
  },
  { watchedWhenHidden: true, isUrgent: /** @type {any} */ (isAnsweredCallsCase) },
);
