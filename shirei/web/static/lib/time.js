// Times are Japan's, by the server's clock, whatever the browser's machine believes.

import { h } from "./dom.js";
import { t } from "./language.js";

let ahead = 0;

export const setServerTime = (seconds) => (ahead = seconds * 1000 - Date.now());
export const now = () => Date.now() + ahead;
export const secondsSince = (time) => Math.max(0, (now() - Date.parse(time)) / 1000);

const inJapan = (time) => new Date(new Date(time).getTime() + 9 * 3600e3).toISOString();

export const clock = (time) => inJapan(time).slice(11, 19);
export const day = (time) => inJapan(time).slice(0, 10);
export const dayAndClock = (time) => `${day(time)} ${clock(time).slice(0, 5)}`;

export function minutes(seconds) {
  const whole = Math.floor(seconds);
  const two = (number) => String(number).padStart(2, "0");
  const [hours, mins] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(mins)}` : mins}:${two(whole % 60)}`;
}

export function ago(seconds) {
  const units = [
    [86400, t("d", "日")],
    [3600, t("h", "時間")],
    [60, t("min", "分")],
  ];
  const [size, unit] = units.find(([size]) => seconds >= size) ?? [1, t("s", "秒")];
  const count = Math.floor(seconds / size);
  return t(`${count} ${unit} ago`, `${count}${unit}前`);
}

export const secondsText = (seconds) => t(`${seconds.toFixed(1)} s`, `${seconds.toFixed(1)} 秒`);

/** A running clock, which is marked once it passes `target` seconds. */
export function stopwatch(since, target = Infinity) {
  const seconds = secondsSince(since);
  return h("span.stopwatch", { class: seconds > target && "late" }, minutes(seconds));
}
