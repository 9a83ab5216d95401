// @ts-check
// The page for a tablet in a vehicle's cab: its order, the way there, and the buttons by which its crew reports.
//
// `link.js` follows the server, `outbox.js` sends the reports, and `state.js` puts the two together.
// `news.js` says what takes over the screen. `storage.js` and `offline.js` carry all this through a reload.

import { call, query } from "../lib/api.js";
import { acting, main, showConnection, showProblems, tools } from "../lib/frame.js";
import { follow } from "../lib/live.js";
import { SiteMap } from "../lib/map.js";
import { isMute, signal } from "../lib/sound.js";
import { statusName } from "../lib/statuses.js";
import { clock, now } from "../lib/time.js";
import { Embedded, html, render } from "../lib/view.js";
import { showWarnings } from "../lib/warnings.js";
import { t } from "../lib/words.js";
import { LEAVING, needsConfirming, Question, StatusButtons, Unsent } from "./buttons.js";
import { Link } from "./link.js";
import { newsOf, postWords, Takeover } from "./news.js";
import { fetchedAtlas, forgetPage, savedAtlas, savePage } from "./offline.js";
import { OrderCard, WayWords } from "./order.js";
import { NO_SIGNAL, Outbox, unsent } from "./outbox.js";
import { current, forget, hear, hearAnswer } from "./state.js";
import { cannotKeep, dropOtherOrders, isOnBoard, keep, unit } from "./storage.js";
import { Tablet } from "./tablet.js";

/** @import {Atlas} from "../lib/types.js" */
/** @import {Screen, Vehicle} from "./types.js" */

// What has just appeared under a finger cannot be pressed for this long.
const LOCK_MS = 700;
const [TICK_MS, SOUND_MS, SAVE_AGAIN_MS] = [1000, 1900, 120e3];
// A tunnel is no news, but a tablet that stays out of reach would miss an order.
const [LOST_AFTER_MS, LOST_AGAIN_MS] = [30e3, 300e3];
// An order does not wait for the atlas, and is worded without its names until that has come.
const NO_NAMES = /** @type {Atlas} */ (/** @type {unknown} */ ({ subtypes: [], outcomes: [], units: {} }));

const [map, tablet] = [new SiteMap(), new Tablet()];
const takeover = document.body.appendChild(document.createElement("div"));
const openedAt = now();
/** @type {Link} */
let link;
/** @type {Outbox} */
let outbox;
/** @type {Atlas | undefined} */
let atlas;
/** @type {number | undefined} */
let atlasVersion;
/** @type {{question: string, answer: string, act: () => unknown} | undefined} */
let asked;
/** @type {boolean | undefined} */
let opensOffline;
let isUnlisted = false;
let lossSoundedAt = -Infinity;
let [shown, lockedUntil, soundedAt, savedAt, loggedLines] = ["", 0, -Infinity, -Infinity, Infinity];

/** @type {(vehicle: Vehicle, status: string) => void} */
function press(vehicle, status) {
  const act = () => {
    if (LEAVING.includes(status)) keep("seen", null); // the crew needs no telling that it has left
    outbox.add({ status, case: vehicle.case ?? "", orderedAt: vehicle.ordered_at });
  };
  const name = statusName(status);
  const question = vehicle.case
    ? t(`Leave the case, and report "${name}"?`, `事案から外れて「${name}」を報告しますか`)
    : vehicle.post
      ? t(`End the cover move, and report "${name}"?`, `移動配置を終えて「${name}」を報告しますか`)
      : t(`Report "${name}"?`, `「${name}」を報告しますか`);
  if (needsConfirming(vehicle, status)) asked = { question, answer: name, act };
  else act();
  draw();
}

function askToSignOut() {
  const question = t(
    "Sign out? No order will reach this tablet.",
    "ログアウトしますか。この端末に指令が届かなくなります",
  );
  const act = acting(async () => {
    await call("DELETE", "session");
    await forgetAll();
    location.assign("/sign-in");
  });
  asked = { question, answer: t("Sign out", "ログアウト"), act };
  draw();
}

function forgetAll() {
  forget();
  return forgetPage();
}

function cautions() {
  const unlisted = t(
    "The server is too busy, or this vehicle is no longer in its tables.",
    "サーバーが混雑しているか、この車両の登録がありません",
  );
  const unkept = t("Unsent reports would be lost at a reload.", "再読み込みすると、未送信の報告が失われます");
  const unsaved = t(
    "Without a signal this page cannot be reopened. Have the tablet trust the server's certificate.",
    "圏外ではこの画面を開き直せません。サーバーの証明書を端末に登録してください",
  );
  const own = isOnBoard ? [...tablet.cautions, opensOffline === false && unsaved] : [];
  return [isUnlisted && unlisted, cannotKeep() && unkept, ...own].filter(Boolean);
}

/** @param {{screen: Screen}} props */
function Standing({ screen: { unit: vehicle } }) {
  const none =
    link.state === "live" ? t("No order", "出動指令はありません") : t("Orders cannot be read", "指令を取得できません");
  const words = vehicle.case
    ? t(
        "There is an order, which cannot be read yet. Ask by radio.",
        "指令がありますが、内容を取得できません。無線で確認してください",
      )
    : (vehicle.post && postWords(vehicle.post)) || none;
  return html`<section class="panel standing"><h1 class=${vehicle.case && "warn"}>${words}</h1></section>`;
}

/** @param {{screen: Screen, isLocked: boolean}} props */
function Controls({ screen: { unit: vehicle }, isLocked }) {
  /** @param {boolean} isYes */
  function answer(isYes) {
    const act = asked?.act;
    asked = undefined;
    if (isYes) act?.();
    draw();
  }
  return html`
    <section class="controls">
      <p class="present"><small>${t("Status now", "現在の動態")}</small><b>${statusName(vehicle.status)}</b> <span>${vehicle.since && clock(vehicle.since)}</span></p>
      ${
        asked
          ? html`<${Question} ...${asked} isLocked=${isLocked} onAnswer=${answer} />`
          : html`<${StatusButtons} unit=${vehicle} isLocked=${isLocked} onPress=${press.bind(null, vehicle)} />`
      }
      <${Unsent} presses=${unsent()} obstacle=${outbox.obstacle || (link.state === "lost" ? NO_SIGNAL : "")} />
    </section>
  `;
}

function draw() {
  const screen = current();
  if (link.state !== "connecting") showConnection(link.state === "live" ? null : (screen?.at ?? openedAt));
  if (link.state === "lost") soundLoss(Math.max(screen?.at ?? 0, openedAt));
  main.classList.toggle("unconfirmed", link.state !== "live");
  const mute = t(
    "Sound is off, so an order would be silent. Tap here.",
    "音が出ないため、指令に気付けません。ここをタップしてください",
  );
  const notices = html`<div class="cautions">${isMute() && html`<p class="mute">${mute}</p>`}${cautions().map((each) => html`<p class="notice">${each}</p>`)}</div>`;
  if (!screen) return [render(notices, main), render(null, takeover)];
  const { unit: vehicle, order, way } = screen;
  const news = newsOf(screen, atlas ?? NO_NAMES);
  if (news) asked = undefined;
  const isLocked = lockFor([news?.key, vehicle.status, vehicle.ordered_at, asked?.question].join());
  sound(news?.look, order?.log.length);
  const view = html`
    ${notices}
    <div class="reading">
      ${order ? html`<${OrderCard} order=${order} atlas=${atlas ?? NO_NAMES} />` : html`<${Standing} screen=${screen} />`}
    </div>
    <div class="journey"><${WayWords} order=${order} way=${way} /><${Embedded} element=${map.element} /></div>
    <${Controls} screen=${screen} isLocked=${isLocked} />
  `;
  render(view, main);
  const onTap = () => [news?.acknowledge(), draw()];
  render(news && html`<${Takeover} news=${news} isLocked=${isLocked} onTap=${onTap} />`, takeover);
  const signOut =
    isOnBoard && html`<button class="quiet" onClick=${askToSignOut}>${t("Sign out", "ログアウト")}</button>`;
  render(html`<b class="vehicle-name">${vehicle.name}</b>${signOut}`, tools);
  if (!atlas) return;
  // With a patient on board, the map follows the vehicle.
  const isLeaving = tablet.point && ["transporting", "at-hospital"].includes(vehicle.status);
  const post = vehicle.post ? { point: vehicle.post.point, precision: "spot", label: vehicle.post.name } : undefined;
  map.show(atlas, {
    place: isLeaving ? undefined : (order?.location ?? post),
    facilities: order?.around.facilities,
    here: tablet.point && { name: vehicle.name, point: tablet.point },
    way: way ? { points: way.points, isStraight: way.basis !== "roads" } : undefined,
  });
}

/**
 * Says whether the buttons are locked, which they are for a moment after they have changed.
 * @param {string} buttons All that they depend on.
 */
function lockFor(buttons) {
  if (buttons !== shown) {
    [shown, lockedUntil] = [buttons, performance.now() + LOCK_MS];
    setTimeout(draw, LOCK_MS + 10);
  }
  return performance.now() < lockedUntil;
}

/**
 * Sounds again and again for as long as there is news, and once for a new line in the log.
 * @param {string | undefined} news
 * @param {number | undefined} lines
 */
function sound(news, lines = Infinity) {
  const isDue = news ? performance.now() - soundedAt > SOUND_MS : lines > loggedLines && lines < Infinity;
  loggedLines = lines;
  if (!isDue) return;
  soundedAt = performance.now();
  signal(news === "refused" || news === "cancelled" ? "alarm" : "order");
  navigator.vibrate?.(isMute() ? 0 : 400);
}

/**
 * Sounds once the link has been lost for a while, and again at intervals.
 * @param {number} since
 */
function soundLoss(since) {
  if (isMute() || now() - since < LOST_AFTER_MS || now() - lossSoundedAt < LOST_AGAIN_MS) return;
  lossSoundedAt = now();
  signal("lost");
}

/** @param {Record<string, any>} parts */
function onParts(parts) {
  [isUnlisted, lossSoundedAt] = [false, -Infinity];
  hear(parts);
  showProblems(parts.problems.filter((/** @type {string} */ each) => each === "store"));
  showWarnings(parts.warnings.map((/** @type {object} */ each) => ({ ...each, video: false })));
  draw();
  outbox.send();
  if (atlasVersion !== parts.version) {
    atlasVersion = parts.version;
    fetchedAtlas().then(useAtlas, () => (atlasVersion = undefined));
  }
  if (isOnBoard && !opensOffline && performance.now() - savedAt > SAVE_AGAIN_MS) {
    savedAt = performance.now();
    savePage().then((isSaved) => {
      opensOffline = isSaved;
      document.body.dataset.saved = String(isSaved);
    });
  }
}

/** @param {Atlas} fetched */
function useAtlas(fetched) {
  atlas = fetched;
  draw();
}

function start() {
  document.body.classList.toggle("on-board", isOnBoard);
  outbox = new Outbox((reply) => [reply && hearAnswer(reply), draw()]);
  link = new Link({
    onParts,
    onLoss: draw,
    onRefusal: (answer) => {
      isUnlisted = !(answer instanceof Error);
    },
  });
  // The sign-in has ended, as it does when a lost tablet's user is removed.
  addEventListener("sign-in-needed", forgetAll);
  if (isOnBoard) {
    dropOtherOrders();
    tablet.start();
  }
  savedAtlas().then((saved) => saved && !atlas && useAtlas(saved));
  setInterval(draw, TICK_MS);
  draw();
}

/** @type {(parts: unknown, atlas: Atlas) => void} */
function showChooser(_, { units }) {
  const links = Object.entries(units).map(
    ([id, { name }]) => html`<a class="button" href="/cab?${query({ id })}">${name}</a>`,
  );
  render(
    html`<section class="vehicle-chooser"><h1>${t("Which vehicle?", "車両を選んでください")}</h1>${links}</section>`,
    main,
  );
}

if (unit) start();
else follow("health", showChooser);
