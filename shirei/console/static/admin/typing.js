// @ts-check
// What has been typed into a table and is not among the pending edits yet. It outlasts a refused
// save and a visit to another tab.

/**
 * @typedef {Record<string, string>} Cells By heading.
 * @typedef {object} RowTyping
 * @property {string[]} original The row as it was shown, by which it is found again if rows have moved.
 * @property {Cells} cells
 * @property {boolean} isDeleted
 *
 * @typedef {{digest: string, headings: {title: string}[], rows: [number, string[]][]}} Sheet
 */

/** @param {RowTyping} row */
const isEdited = (row) => row.isDeleted || Object.keys(row.cells).length > 0;
/** @param {Cells} cells */
const hasText = (cells) => Object.values(cells).some(Boolean);

export class Typing {
  /** @type {Map<number, RowTyping>} By row number. */
  rows = new Map();
  /** @type {Cells[]} */
  added = [];
  /** @type {RowTyping[]} Typing whose row is no longer there. It is shown, and never saved. */
  orphans = [];
  digest = "";
  /** Why the last save was refused. */
  refusal = "";
  /** The search and the pages that the rows were shown with. */
  view = { search: "", starts: [0] };

  /** The edits as the service takes them. */
  get edits() {
    const changed = [...this.rows]
      .filter(([, each]) => isEdited(each))
      .map(([row, each]) => ({ row, cells: each.isDeleted ? null : { ...each.cells } }));
    const added = this.added.filter(hasText);
    return [...changed, ...added.map((cells) => ({ cells: { ...cells } }))];
  }

  get isEmpty() {
    return !this.edits.length && !this.orphans.length;
  }

  /**
   * @param {number} number
   * @param {string[]} cells As they are stored.
   */
  of(number, cells) {
    const row = this.rows.get(number) ?? { original: cells, cells: {}, isDeleted: false };
    this.rows.set(number, row);
    return row;
  }

  /** Forgets what has been saved. */
  saved() {
    Object.assign(this, { rows: new Map(), added: [], refusal: "" });
  }

  clear() {
    this.saved();
    this.orphans = [];
  }

  /**
   * Takes the table as it is now. If it has changed, each typed row is looked for again: as it was,
   * or else by its first cell. A new row that is there already came with a save whose reply was lost.
   * @param {Sheet} sheet
   * @param {(text: string) => Promise<Sheet>} search
   */
  async follow(sheet, search) {
    if (sheet.digest === this.digest) return;
    /** @param {string[]} cells */
    const rowsLike = async (cells) => [...new Map([...sheet.rows, ...(await search(cells.find(Boolean) ?? "")).rows])];
    /** @type {(one: string[], other: string[]) => boolean} */
    const isSame = (one, other) => sheet.headings.every((_, n) => (one[n] ?? "") === (other[n] ?? ""));
    /** @type {Pick<Typing, "rows" | "added" | "orphans">} */
    const found = { rows: new Map(), added: [], orphans: [...this.orphans] };
    for (const row of [...this.rows.values()].filter(isEdited)) {
      const free = (await rowsLike(row.original)).filter(([number]) => !found.rows.has(number));
      const named = row.isDeleted ? [] : free.filter(([, cells]) => cells[0] === row.original[0]);
      const match = free.find(([, cells]) => isSame(cells, row.original)) ?? (named.length === 1 && named[0]);
      if (match) found.rows.set(match[0], { ...row, original: match[1] });
      else found.orphans.push(row);
    }
    for (const typed of this.added.filter(hasText)) {
      const cells = sheet.headings.map(({ title }) => typed[title]?.trim() ?? "");
      if (!(await rowsLike(cells)).some(([, stored]) => isSame(stored, cells))) found.added.push(typed);
    }
    Object.assign(this, found, { digest: sheet.digest });
  }
}

/** @type {Map<string, Typing>} */
const byTable = new Map();

/** @param {string} table */
export function typingOf(table) {
  const typing = byTable.get(table) ?? new Typing();
  byTable.set(table, typing);
  return typing;
}

/** The names of the tables that hold typing. */
export const typedTables = () => [...byTable].filter(([, each]) => !each.isEmpty).map(([name]) => name);

addEventListener("beforeunload", (event) => typedTables().length > 0 && event.preventDefault());
