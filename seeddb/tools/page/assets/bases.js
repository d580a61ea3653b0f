// The aligned bases, as ../bases.py packs them, and alignments as text.

import { firstAtLeast, offsets } from "./packing.js";
import { element, grouped } from "./text.js";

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

  holdsRow(row, [left, right]) {
    const { x0, x1 } = this.pair, [size] = this.targetBases.tileSize;
    for (let [block, end] = this.pair.blocksIn(row, [left, right]); block < end; block++) {
      const last = Math.min(x1[block], Math.ceil(right)) - 1;
      for (let x = Math.max(x0[block], Math.floor(left)); x <= last; x += size) {
        if (!this.holds(x) || !this.holds(Math.min(x + size, last))) return false;
      }
    }
    return true;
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

  /** The middle `[x, y]` of each column of a row in this range that has two different known bases. */
  *mismatches(row, range) {
    const { x0, x1, y0, rows } = this.pair, { numbers, letters } = this.differences;
    for (let [block, end] = this.pair.blocksIn(row, range); block < end; block++) {
      const origin = this.#number(row, y0[block]) - x0[block], stop = origin + Math.min(x1[block], range[1]);
      let at = firstAtLeast(numbers, origin + Math.max(x0[block], Math.floor(range[0])));
      for (; numbers[at] < stop; at++) {
        const x = numbers[at] - origin, y = y0[block] + (rows.minus[row] ? -1 : 1) * (x + 0.5 - x0[block]);
        if (letters[at] < 4 && this.targetLetter(x) !== "N") yield [x + 0.5, y];
      }
    }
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

/** Lines of at most `characters`, as BLAST prints them: name, first position, letters, last position. */
export function alignmentText(pair, columns, characters) {
  const sides = [["target", "x"], ["query", "y"]].map(([role, coordinate]) => {
    const axis = pair[role], placed = columns.find((column) => column[coordinate] !== null);
    const name = placed && characters > 70 ? axis.names[axis.sequenceAt(placed[coordinate])] : "";
    const ends = (part) => {
      const positions = part.map((column) => column[coordinate]).filter((position) => position !== null);
      return [positions[0], positions.at(-1)].map((own) => own === undefined ? "" : grouped(axis.local(own)));
    };
    return { role, ends, label: `${role.padEnd(6)} ${name.length > 14 ? `…${name.slice(-13)}` : name}` };
  });
  const digits = Math.max(...sides.flatMap((side) => side.ends(columns)).map((end) => end.length));
  const indent = Math.max(...sides.map((side) => side.label.length)) + digits + 2;
  const step = Math.max(characters - indent - digits - 1, 10), paragraphs = [];
  for (let start = 0; start < columns.length; start += step) {
    const part = columns.slice(start, start + step);
    const known = ({ target, query }) => !/[N?…]/.test(target + query);
    const [above, below] = sides.map(({ role, ends, label }) => {
      const [first, last] = ends(part);
      const letters = part.map((own) =>
        known(own) && own.target !== own.query ? element("mark", own[role]) : own[role]
      );
      return [`${label}${first.padStart(indent - 1 - label.length)} `, ...letters, ` ${last}\n`];
    });
    const bars = part.map((own) => known(own) && own.target === own.query ? "|" : " ").join("");
    paragraphs.push(element("pre", ...above, `${" ".repeat(indent)}${bars}\n`, ...below));
  }
  return paragraphs;
}
