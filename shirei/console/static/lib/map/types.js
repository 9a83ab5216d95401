// @ts-check
// What the parts of the map give each other.

/**
 * @typedef {[number, number]} Point A latitude and a longitude.
 * @typedef {{name: string, point: Point}} Spot
 *
 * @typedef {object} Place A location, as the API gives it.
 * @property {Point | null} [point]
 * @property {string} [precision]
 * @property {string} [accuracy]
 * @property {string} [source]
 * @property {number | null} [radius_m]
 * @property {boolean} [unknown_town]
 * @property {string} [label] For a spot that is no scene.
 *
 * @typedef {{kind: string, name: string, detail: string, point: Point, metres: number}} Facility
 *
 * @typedef {object} Focus What a page wants shown.
 * @property {Place} [place]
 * @property {Place[]} [others] Where else the case may be.
 * @property {(Place & {name: string})[]} [cases] Cases that the view is fitted to.
 * @property {(Place & {name: string})[]} [open] Cases that are drawn only if they are in view.
 * @property {(string | undefined)[]} [going] The ids of stations.
 * @property {Record<string, string>} [states] Of headquarters, by id.
 * @property {Facility[]} [facilities]
 * @property {Spot} [here] Where the viewer's own vehicle is.
 * @property {{points: Point[], isStraight: boolean}} [way] From there to the place. The view is fitted to it.
 * @property {{name: string, point: Point | null, marked?: boolean}[]} [candidates] A search's results.
 *
 * @typedef {object} Vehicle One that is out.
 * @property {string} id
 * @property {string} name
 * @property {Point} point
 * @property {"free" | "busy" | "stale"} look
 * @property {boolean} isOnCase It is on the case whose place is shown, or is chosen for it.
 * @property {boolean} isHeading It has yet to get there.
 *
 * @typedef {object} MapAtlas The part of the atlas that the map reads.
 * @property {string} own
 * @property {Record<string, Spot>} headquarters
 * @property {Record<string, Spot & {id: string}>} stations
 * @property {{name: string, headquarters: string | null, middle: Point, rings: Point[][]}[]} outlines
 * @property {[string, number, number][]} towns
 * @property {{version: string, has_streets: boolean, surveyed: number[][], credits: string[]}} map
 *
 * @typedef {object} View The picture that the marks are drawn on.
 * @property {number} zoom The map's, which decides what is shown.
 * @property {number} pictureZoom The zoom that the picture's pixels go by.
 * @property {import("leaflet").Point} size In pixels.
 * @property {import("leaflet").Point} corner The top left, in pixels from the corner of the world.
 * @property {(point: Point) => import("leaflet").Point} at Gives a point in pixels from the top left.
 *
 * @typedef {object} Stroke A line or a ring, in steps from its tile's north-west corner.
 * @property {string} kind
 * @property {string} name
 * @property {number[]} points Each x is followed by its y.
 *
 * @typedef {object} Tile
 * @property {number} level
 * @property {number} x
 * @property {number} y
 * @property {Stroke[]} strokes
 * @property {[string, string, number, number][]} landmarks Each is a kind, a name and a point.
 *
 * @typedef {object} Mark
 * @property {string} kind Its classes. The first picks its sign.
 * @property {string} name
 * @property {import("leaflet").Point} at
 * @property {"always" | "before streets" | "if room"} rank
 * @property {string} [letter] What is written on its sign.
 */

export {};
