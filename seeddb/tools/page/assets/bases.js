// The aligned bases, as ../bases.py packs them.

import { firstAtLeast, offsets } from "./packing.js";

// An insertion that is longer than twice this loses its middle.
const INSERTION_END = 15;

export class Bases {
  constructor(pair, targetBases, differences) {
    Object.assign(this, { pair, targetBases, differences });
    this.firstNumber = offsets(pair.high.map((high, row) => high - pair.low[row]));
  }

  /** Whether the page has the bases of all rows at this position of the target. */
  holds(x) {
    const tile = Math.floor(this.#stored(x) / this.targetBases.tileSize[0]), { tiles } = this.differences;
    return tiles[firstAtLeast(tiles, tile)] === tile;
  }

  /** How many bases of a range within one sequence the page has. */
  heldIn(low, high) {
    const [size] = this.targetBases.tileSize, { tiles } = this.differences, first = this.#stored(low);
    const before = (stored) => {
      const tile = Math.floor(stored / size), rank = firstAtLeast(tiles, tile);
      return rank * size + (tiles[rank] === tile ? stored % size : 0);
    };
    return before(first + high - low) - before(first);
  }

  /** Or undefined. */
  targetLetter(x) {
    const { tileSize: [size], tiles, quads, unknown } = this.targetBases, stored = this.#stored(x);
    const tile = Math.floor(stored / size),
      rank = firstAtLeast(tiles, tile),
      at = rank * size + stored % size;
    if (tiles[rank] !== tile) return undefined;
    return firstAtLeast(unknown, at + 1) % 2 ? "N" : "ACGT"[quads[at >>> 2] >> 2 * (at & 3) & 3];
  }

  /**
   * The columns of a row within a range of the target, as `{ x, y, target, query }`. The query's letter is on
   * the row's strand. A gap has "-" and no position, and a letter that the page lacks is "?".
   */
  columns(row, [left, right]) {
    const { x0, x1, y0, y1, rows } = this.pair, minus = rows.minus[row], sign = minus ? -1 : 1;
    const [first, end] = this.pair.blocksIn(row, [left, right]), columns = [];
    const add = (x, y, at) => {
      const held = this.holds(at), target = x === null ? "-" : held ? this.targetLetter(x) : "?";
      const query = y === null ? "-" : held ? this.#differing(row, y) ?? target : "?";
      columns.push({ x, y: y === null ? null : y - minus, target, query });
    };
    const eachIn = (from, to, act) => {
      for (let x = Math.max(from, Math.floor(left)); x < Math.min(to, right); x++) act(x);
    };
    for (let block = first; block < end; block++) {
      eachIn(x0[block], x1[block], (x) => add(x, y0[block] + sign * (x - x0[block]), x));
      if (block + 1 === end) break;
      const inserted = left <= x1[block] && x1[block] <= right ? Math.abs(y0[block + 1] - y1[block]) : 0;
      for (let i = 0; i < inserted; i++) {
        if (i === INSERTION_END && inserted > 2 * INSERTION_END + 1) {
          columns.push({ x: null, y: null, target: "…", query: "…" });
          i = inserted - INSERTION_END;
        }
        add(null, y1[block] + sign * i, x1[block]);
      }
      eachIn(x1[block], x0[block + 1], (x) => add(x, null, x));
    }
    return columns;
  }

  /** Call `found(x, y)` for the columns of a row's block, in a range, that have two different known bases. */
  eachMismatch(row, block, [left, right], found) {
    const { x0, x1, y0, rows } = this.pair, { numbers, letters } = this.differences;
    const origin = this.#number(row, y0[block]) - x0[block], stop = origin + Math.min(x1[block], right);
    const known = !this.targetBases.unknown.length;
    for (
      let at = firstAtLeast(numbers, origin + Math.max(x0[block], Math.floor(left)));
      numbers[at] < stop;
      at++
    ) {
      const x = numbers[at] - origin, offset = x - x0[block];
      if (letters[at] < 4 && (known || this.targetLetter(x) !== "N")) {
        found(x, rows.minus[row] ? y0[block] - offset - 1 : y0[block] + offset);
      }
    }
  }

  /** The letter of a mismatch, on the row's strand. */
  queryLetter(row, y) {
    return this.#differing(row, y + this.pair.rows.minus[row]);
  }

  #stored(x) {
    const { target } = this.pair, id = target.sequenceAt(x);
    return x - target.origins[id] + this.targetBases.starts[id];
  }

  /** Of the base that follows `y` along the row. */
  #number(row, y) {
    return this.firstNumber[row] + Math.abs(y - this.pair.rows.query[row]);
  }

  #differing(row, y) {
    const { numbers, letters } = this.differences, number = this.#number(row, y);
    const at = firstAtLeast(numbers, number);
    return numbers[at] === number ? "ACGTN"[letters[at]] : undefined;
  }
}
