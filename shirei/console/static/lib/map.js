// A map drawn from the site's own outlines, towns and stations. It can be dragged and zoomed.

import { h, show, svg } from "./dom.js";
import { source, t } from "./words.js";

const KM_PER_DEGREE = 111.195;
const BARS_KM = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100];
const [FEWEST_PIXELS_A_KM, MOST_PIXELS_A_KM] = [1, 2000];
const LEAST_REACH_KM = 1.6;
const MOST_LABELS = 120;

export class SiteMap {
  #land = svg("g.land");
  #marks = svg("g");
  #picture = svg("svg", { role: "img", "aria-label": t("Map", "地図") }, this.#land, this.#marks);
  #atlas;
  #focus = {};
  #view;
  #moved = false;

  constructor() {
    const button = (sign, label, onclick) => h("button", { "aria-label": label, onclick }, sign);
    const controls = h(
      "div.map-controls",
      button("+", t("Zoom in", "拡大"), () => this.#zoom(1.6)),
      button("−", t("Zoom out", "縮小"), () => this.#zoom(1 / 1.6)),
      button("◎", t("Centre", "元の範囲"), () => ((this.#moved = false), this.#draw())),
    );
    this.element = h("div.map", this.#picture, controls);
    this.#picture.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(Math.exp(-event.deltaY / 500));
    });
    this.#picture.onpointerdown = (event) => this.#drag(event);
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  /** `focus` may have a `place` (a location), `others` (more locations), `cases` (each a name and a point), `going` (station ids) and `states` (of headquarters). */
  show(atlas, focus = {}) {
    if (atlas === this.#atlas && JSON.stringify(focus) === JSON.stringify(this.#focus)) return;
    if (String(focus.place?.point) !== String(this.#focus.place?.point)) this.#moved = false;
    const isNew = atlas !== this.#atlas;
    [this.#atlas, this.#focus] = [atlas, focus];
    if (isNew) this.#drawLand();
    this.#draw();
  }

  #km([lat, lon]) {
    const [lat0, lon0] = this.#atlas.headquarters[this.#atlas.own].point;
    const east = KM_PER_DEGREE * Math.cos((lat0 * Math.PI) / 180);
    return [(lon - lon0) * east, (lat0 - lat) * KM_PER_DEGREE];
  }

  #drawLand() {
    const ring = (points) => `M${points.map((p) => this.#km(p).map((n) => n.toFixed(3))).join("L")}Z`;
    const area = ({ headquarters, rings }) =>
      svg("path", {
        d: rings.map(ring).join(""),
        class: headquarters === this.#atlas.own ? "ours" : "theirs",
      });
    this.#land.replaceChildren(...this.#atlas.outlines.map(area));
  }

  /** The place in the middle with the stations that go, or else all that is ours. */
  #fitted(width, height) {
    const { own, headquarters, stations, outlines } = this.#atlas;
    const { place, others = [], cases = [], going = [], states } = this.#focus;
    const all = (things) => things.map((each) => this.#km(each.point));
    let points;
    if (place?.point) {
      const [x, y] = this.#km(place.point);
      const reach = place.accuracy === "area" ? 5 : Math.max(LEAST_REACH_KM, (place.radius_m ?? 0) / 800);
      points = [[x + reach, y + reach], ...all(others), ...all(cases), ...all(going.map((id) => stations[id]).filter(Boolean))];
      points.push(...points.map(([px, py]) => [2 * x - px, 2 * y - py]));
    } else {
      points = all([headquarters[own], ...Object.values(stations), ...(states ? Object.values(headquarters) : [])]);
      const ours = outlines.filter((each) => each.headquarters === own);
      points = points.concat(ours.flatMap((each) => each.rings.flat()).map((p) => this.#km(p)));
    }
    const span = (axis) => points.reduce(([a, b], p) => [Math.min(a, p[axis]), Math.max(b, p[axis])], [1e9, -1e9]);
    const [[west, east], [north, south]] = [span(0), span(1)];
    const scale = 0.8 * Math.min(width / Math.max(east - west, 3), height / Math.max(south - north, 3));
    return { x: (west + east) / 2, y: (north + south) / 2, scale };
  }

  #zoom(factor) {
    if (!this.#view) return;
    this.#view.scale = Math.min(MOST_PIXELS_A_KM, Math.max(FEWEST_PIXELS_A_KM, this.#view.scale * factor));
    this.#moved = true;
    this.#draw();
  }

  #drag(start) {
    const from = { ...this.#view };
    this.#picture.setPointerCapture(start.pointerId);
    this.#picture.onlostpointercapture = () => (this.#picture.onpointermove = null);
    this.#picture.onpointermove = ({ clientX, clientY }) => {
      const [x, y] = [(start.clientX - clientX) / from.scale, (start.clientY - clientY) / from.scale];
      [this.#view, this.#moved] = [{ ...from, x: from.x + x, y: from.y + y }, true];
      this.#draw();
    };
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!this.#atlas || !width || !height) return;
    if (!this.#moved) this.#view = this.#fitted(width, height);
    const { x, y, scale } = this.#view;
    const [left, top] = [width / 2 - x * scale, height / 2 - y * scale];
    const at = (point) => this.#km(point).map((km, axis) => km * scale + (axis ? top : left));
    this.#land.setAttribute("transform", `translate(${left} ${top}) scale(${scale})`);
    const barKm = BARS_KM.findLast((km) => km * scale <= width / 5) ?? BARS_KM[0];
    show(
      this.#marks,
      grid(barKm * scale, left, top, width, height),
      this.#approaches(at, scale),
      legible(this.#labelled(at, scale), width, height).reverse(),
      svg("path.scale", { d: `M14 ${height - 20}v6h${barKm * scale}v-6` }),
      svg("text.scale", { x: 18, y: height - 22 }, barKm < 1 ? `${barKm * 1000} m` : `${barKm} km`),
    );
  }

  #approaches(at, scale) {
    const { place, going = [] } = this.#focus;
    if (!place?.point) return [];
    const [cx, cy] = at(place.point);
    const from = going.map((id) => this.#atlas.stations[id]).filter(Boolean);
    return [
      place.radius_m > 0 && svg("circle.error", { cx, cy, r: (place.radius_m / 1000) * scale }),
      from.map((station) => svg("path.approach", { d: `M${at(station.point)}L${cx},${cy}` })),
    ];
  }

  /** The most important first. */
  #labelled(at, scale) {
    const { place, others = [], cases = [], going = [], states } = this.#focus;
    const { headquarters, stations, landmarks, outlines, towns } = this.#atlas;
    const mark = (kind, name, point, always = false) => ({ kind, name, at: at(point), always });
    const vague = place?.accuracy === "area";
    const placeName = vague ? t("Somewhere in this area", "この地域のどこか") : t("Place", "現場");
    return [
      ...(place?.point ? [mark(vague ? "place vague" : "place", placeName, place.point, true)] : []),
      ...others.map((each) => mark("place vague", source(each.source), each.point, true)),
      ...cases.map((each) => mark("case", each.name, each.point, true)),
      ...Object.entries(states ?? {})
        .filter(([id]) => headquarters[id])
        .map(([id, state]) => mark(`headquarters ${state}`, headquarters[id].name, headquarters[id].point, true)),
      ...Object.values(stations).map((s) => mark(going.includes(s.id) ? "station going" : "station", s.name, s.point, true)),
      ...(scale > 30 ? landmarks : []).map(([name, ...point]) => mark("landmark", name, point)),
      ...outlines.map((each) => mark("area", each.name, each.middle)),
      ...(scale > 12 ? towns : []).map(([name, ...point]) => mark("town", name, point)),
    ];
  }
}

function grid(step, left, top, width, height) {
  const lines = (from, to, line) =>
    Array.from({ length: to / step + 2 }, (_, n) => line((from % step) + n * step)).join("");
  const d = lines(left, width, (x) => `M${x} 0V${height}`) + lines(top, height, (y) => `M0 ${y}H${width}`);
  return svg("path.grid", { d });
}

const SHAPES = {
  place: () => [svg("circle.halo", { r: 17 }), svg("circle", { r: 8 })],
  case: () => svg("path", { d: "M0-20L20 0L0 20L-20 0Z" }),
  headquarters: () => svg("circle", { r: 9 }),
  station: () => svg("rect", { x: -6, y: -6, width: 12, height: 12, rx: 2 }),
  landmark: () => svg("path", { d: "M0-5L5 4H-5Z" }),
  town: () => svg("circle", { r: 2 }),
  area: () => [],
};

/** Each name goes on whichever side has room. A minor mark with no room is left out. */
function legible(marks, width, height) {
  const visible = marks.filter(({ at: [x, y] }) => x > 0 && y > 0 && x < width && y < height);
  const taken = visible.filter((each) => each.always).map(({ at: [x, y] }) => [x - 8, y - 8, x + 8, y + 8]);
  const drawn = [];
  for (const { kind, name, at: [x, y], always } of visible) {
    if (drawn.length >= MOST_LABELS) break;
    const size = [...name].reduce((sum, letter) => sum + (letter > "\xff" ? 14 : 8), 0);
    const gap = /^(place|case)/.test(kind) ? 23 : always ? 13 : 8;
    const sides = kind === "area" ? [[-size / 2, 0]] : [[gap, 0], [-gap - size, 0], [-size / 2, -gap - 9], [-size / 2, gap + 9]];
    const box = ([dx, dy]) => [x + dx, y + dy - 9, x + dx + size, y + dy + 9];
    const side = sides.find((each) => {
      const [l, top, r, bottom] = box(each);
      const inside = l > 0 && r < width && top > 0 && bottom < height;
      return inside && !taken.some((o) => l < o[2] && r > o[0] && top < o[3] && bottom > o[1]);
    });
    if (!side && !always) continue;
    if (side) taken.push(box(side));
    const label = side && svg("text", { x: side[0], y: side[1] + 5 }, name);
    drawn.push(svg("g", { class: kind, transform: `translate(${x} ${y})` }, SHAPES[kind.split(" ")[0]](), label));
  }
  return drawn;
}
