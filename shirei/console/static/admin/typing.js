// @ts-check
// What has been typed into a table and is not among the pending edits yet. It outlasts a refused
// save and a visit to another tab.

/**
 * @typedef {Record<string, string>} Cells By heading.
 * @typedef {object} RowTyping
 * @property {string} original The row as it was shown, by which it is found again if rows have moved.
 * @property {Cells} cells
 * @property {boolean} isDeleted
 *
 * @typedef {{digest: string, rows: [number, string[]][]}} Sheet
 */

export class Typing {
  /** @type {Map<number, RowTyping>} By row number. */
  rows = new Map();
  /** @type {Cells[]} */
  added = [];
  /** @type {Cells[]} Typing whose row somebody else has changed. It is shown, and never saved. */
  orphans = [];
  digest = "";
  /** Why the last save was refused. */
  refusal = "";
  /** The search and the pages that the rows were shown with. */
  view = { search: "", starts: [0] };

  /** The edits as the service takes them. */
  get edits() {
    const changed = [...this.rows]
      .filter(([, each]) => each.isDeleted || Object.keys(each.cells).length)
      .map(([row, each]) => ({ row, cells: each.isDeleted ? null : { ...each.cells } }));
    const added = this.added.filter((cells) => Object.values(cells).some(Boolean));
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
    const row = this.rows.get(number) ?? { original: JSON.stringify(cells), cells: {}, isDeleted: false };
    this.rows.set(number, row);
    return row;
  }

  /** Forgets what has been saved, or is not wanted. */
  clear() {
    Object.assign(this, { rows: new Map(), added: [], refusal: "" });
  }

  /**
   * Takes the rows that are shown now. If the table has changed, each typed row is looked for again.
   * @param {Sheet} sheet
   */
  follow(sheet) {
    if (sheet.digest === this.digest) return;
    const free = sheet.rows.map(([number, cells]) => ({ number, shown: JSON.stringify(cells) }));
    const before = [...this.rows.values()];
    [this.rows, this.digest] = [new Map(), sheet.digest];
    for (const row of before) {
      const found = free.find((each) => each.shown === row.original && !this.rows.has(each.number));
      if (found) this.rows.set(found.number, row);
      else if (Object.keys(row.cells).length) this.orphans.push(row.cells);
    }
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
