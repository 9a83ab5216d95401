// @ts-check
// The shapes of what the service sends, as far as the pages read them. Times are ISO text.

/**
 * @typedef {[number, number]} Point A latitude and a longitude.
 *
 * @typedef {object} Place
 * @property {string | null} address
 * @property {string} source
 * @property {string} accuracy
 * @property {string} precision How exactly its point is known.
 * @property {Point | null} point
 * @property {number | null} radius_m
 * @property {boolean} unknown_town
 * @property {string[]} candidates The texts that a doubtful address may mean.
 * @property {string} building
 * @property {string} floor
 * @property {string} room
 *
 * @typedef {object} Found A result of the search for a place.
 * @property {string} name
 * @property {string | null} address
 * @property {Point | null} point
 * @property {string} kind
 * @property {string} text What to send as a case's address, to choose this very result.
 * @property {string} [precision]
 * @property {number | null} [km]
 *
 * @typedef {{kind: string, name: string, detail: string, point: Point, metres: number}} Facility
 * @typedef {{notes: {name: string, text: string}[], facilities: Facility[]}} Surroundings
 *
 * @typedef {{number: string | null, name: string, reading: string, withheld: boolean, revealed: boolean}} Caller
 * @typedef {{name: string}} Named
 * @typedef {{type: string | null, subtype: string, scale: number}} Kind
 * @typedef {{headquarters: string, reason?: string}} Peer
 * @typedef {{id: string, number: number}} Link
 * @typedef {{at: string, by: string, text: string, report: number | null}} LogLine
 * @typedef {{at: string, by: string, item: string, before: string, after: string}} ItemChange
 * @typedef {{id: string, location: Place, agrees: boolean, km: number | null}} OtherPlace
 * @typedef {{person: string, role: string}} Seat
 * @typedef {{status: string, since: string | null, case: string | null, post?: string | null, reports: boolean}} UnitStatus
 * @typedef {{unit: string, to: string, home: boolean, seconds: number, in_time: number, in_time_now: number, seen: string}} CoverMove
 * @typedef {{point: Point, at: number, stale: boolean}} Position Its time is in seconds since 1970.
 * @typedef {{unit: string, ordered_at: string, seconds: number | null, times: Record<string, string>}} Run
 *
 * @typedef {object} Aid
 * @property {string} headquarters
 * @property {string} state
 * @property {Record<string, number>} wanted
 * @property {Named[]} units
 * @property {Named[]} lost
 * @property {boolean} sooner It is being asked in place of a unit of ours.
 *
 * @typedef {object} Turnout
 * @property {string} station
 * @property {string[]} units
 * @property {Record<string, string>} left
 * @property {string[]} crew
 * @property {number} needed
 * @property {Record<string, string>} reached
 * @property {string} ordered_at
 * @property {string | null} repeat_at
 * @property {string | null} acknowledged_at
 * @property {boolean} moved
 * @property {boolean} on_the_road
 * @property {string | null} out_at
 * @property {number | null} seconds
 *
 * @typedef {object} Receipt
 * @property {string} id
 * @property {string} event
 * @property {string} audience
 * @property {string} endpoint
 * @property {number | null} group
 * @property {string} radio
 * @property {string} planned_at
 * @property {"pending" | "played" | "sent" | "failed" | "superseded"} state
 * @property {string} cause
 *
 * @typedef {object} Reported What a call and a case have in common.
 * @property {string} id
 * @property {string} dialled
 * @property {Caller} caller
 * @property {Place} location
 * @property {Place[]} evidence
 * @property {string[]} straddles
 * @property {Peer | null} transferred_from
 * @property {string | null} sensor
 * @property {string | null} desk
 * @property {string[]} reports
 * @property {string} position_reference
 *
 * @typedef {object} CallFacts
 * @property {string} case
 * @property {string} started_at
 * @property {string} stage
 * @property {boolean} call_back
 * @property {string | null} responsible
 * @property {[string, string][]} tried
 * @property {string[]} ringing
 * @property {string[]} parties
 *
 * @typedef {object} CaseFacts
 * @property {number} number
 * @property {number} revision
 * @property {"open" | "dispatched" | "cancelled" | "closed"} state
 * @property {string | null} outcome
 * @property {string} opened_at
 * @property {string} call
 * @property {boolean} erased
 * @property {Peer | null} aiding
 * @property {string | null} transferred_to
 * @property {string | null} transfer_offer
 * @property {OtherPlace[]} other_places
 * @property {Named | null} district
 * @property {Named | null} brigade
 * @property {Named | null} landmark
 * @property {string} landmark_text
 * @property {string} note
 * @property {LogLine[]} log
 * @property {string[]} unspoken
 * @property {Link[]} links
 * @property {Link | null} linked_to
 * @property {string[]} units
 * @property {Record<string, string>} released
 * @property {Turnout[]} turnouts
 * @property {Run[]} runs
 * @property {Aid[]} aid
 * @property {Receipt[]} receipts
 * @property {number} moves
 * @property {{unit: string, km: number, sent_km: number}[]} nearer
 * @property {Record<string, number>} short
 * @property {number | null} priority
 * @property {string | null} waiting_since
 *
 * @typedef {Reported & CallFacts} Call
 * @typedef {Reported & Kind & CaseFacts} Case
 * @typedef {Kind & Link & {state: string, opened_at: string, location: Place, km: number | null}} Nearby
 *
 * @typedef {object} ProposedUnit
 * @property {string} id
 * @property {number | null} km
 * @property {(Seat & Named)[]} crew
 * @property {number | null} seconds
 * @property {"station" | "position" | "post" | "unknown"} start
 * @property {boolean} on_the_road
 * @property {string | null} leaves The id of the case that it would be diverted from.
 *
 * @typedef {{headquarters: string, type: string, seconds: number, instead_of: string, own_seconds: number}} PeerUnit
 * @typedef {Kind & {id: string, seconds: number | null, case: number, case_id: string, instead_of: string | null}} Diversion
 *
 * @typedef {object} Proposal
 * @property {ProposedUnit[]} units
 * @property {string} basis
 * @property {PeerUnit[]} borrowed
 * @property {PeerUnit[]} sooner
 * @property {string} sooner_digest
 * @property {Diversion[]} divertible
 * @property {ProposedUnit[]} by_straight_line
 * @property {Record<string, number>} short
 * @property {string | null} peer
 * @property {Place} location
 * @property {Nearby[]} nearby
 * @property {string} digest
 *
 * @typedef {object} Closure
 * @property {string} id
 * @property {string} name The road's.
 * @property {Point} point
 * @property {number | null} radius_m
 * @property {Point[][]} lines
 * @property {string} note
 * @property {string} by
 * @property {string} at
 * @property {string | null} until
 * @property {boolean} in_force
 *
 * @typedef {object} Atlas
 * @property {{has_roads: boolean}} map
 * @property {string} own
 * @property {string[]} desks
 * @property {Record<string, [number, number]>} districts The middle of each, by its name.
 * @property {Record<string, {id: string, name: string}>} stations
 * @property {Record<string, {id: string, name: string, station: string, reading: string}>} units
 * @property {Record<string, string[]>} transitions The statuses that may be reported from each.
 * @property {[string, string, string][]} subtypes Each is a type, an id and a name.
 * @property {[string, string, string][]} guidance Each is a type, a subtype and a text.
 * @property {[string, string][]} outcomes The site's own, each an id and a name.
 * @property {{answer_seconds: number, dispatch_seconds: number, turnout_seconds: number}} targets
 *
 * @typedef {{id: string, raised_at: string, text: string, units: string[]}} Alarm
 */

export {};
