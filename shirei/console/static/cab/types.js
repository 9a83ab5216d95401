// @ts-check
// What the cab's stream sends, and what its page keeps.

/** @import {Point} from "../lib/map/types.js" */
/** @import {Case, ItemChange} from "../lib/types.js" */
/** @import {Surroundings} from "../station/surroundings.js" */

/**
 * @typedef {object} Vehicle
 * @property {string} name
 * @property {string} status
 * @property {string | null} since
 * @property {string | null} case The id of the case that it is on.
 * @property {string | null} ordered_at Of its latest order, even one that is over.
 * @property {Post | null} [post]
 * @property {Record<string, string[]>} transitions
 *
 * @typedef {{id: string, name: string, point: Point, home: boolean}} Post The station that a cover move has sent it to.
 *
 * @typedef {object} CabPart What a vehicle's order has beside the case's own items.
 * @property {string} ordered_at
 * @property {string | null} updated_at
 * @property {ItemChange[]} changes Those since this vehicle was sent.
 * @property {Record<string, number>} radio_groups
 * @property {{name: string, status?: string}[]} others
 * @property {Surroundings} around
 *
 * @typedef {Case & CabPart} CabOrder
 *
 * @typedef {object} Way
 * @property {string} case The id of its case, or of its post.
 * @property {Point} to
 * @property {string} basis
 * @property {number | null} seconds
 * @property {number} metres
 * @property {Point[]} points
 * @property {boolean} from_station
 *
 * @typedef {object} Screen The server's latest word.
 * @property {Vehicle} unit
 * @property {CabOrder | null} order
 * @property {Way | null} way
 * @property {string[]} cancelled The ids of its cases that have just been cancelled.
 * @property {number} at When it was last known to be so.
 *
 * @typedef {object} Press A status that the crew has reported.
 * @property {string} id
 * @property {string} status
 * @property {string} case The one that was on the screen, or "".
 * @property {string | null} orderedAt The vehicle's latest order as it then was.
 * @property {number} at By the tablet's own clock.
 *
 * @typedef {Press & {cause: string}} Refusal
 *
 * @typedef {object} Seen The order that the crew last tapped. Nothing in it is personal.
 * @property {string} case
 * @property {number} number
 * @property {string} orderedAt
 * @property {string} changedAt
 */

export {};
