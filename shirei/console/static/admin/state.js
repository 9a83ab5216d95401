// What the admin's tabs share.

import { get } from "../lib/api.js";

export const SLOW = 600; // seconds; a large table takes a while to check

export const state = {
  atlas: null,
  listing: null,
  parts: { down: [], behind: "", problems: [] },
  onParts: () => {},
  onListing: () => {},
  beforeLeaving: async () => {}, // the open tab saves what was typed
};

/** Takes the list of tables that an edit replied with, or else fetches it. */
export async function useListing(listing) {
  state.listing = listing ?? (await get("tables"));
  state.onListing();
}

export const editedTables = () => state.listing.tables.filter((each) => each.edited);

export function go(hash) {
  if (location.hash === `#${hash}`) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = hash;
}
