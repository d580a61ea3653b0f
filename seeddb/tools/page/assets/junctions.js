// What meets at an end of a rearrangement, as ../junctions.py packs it.

import { basePairs, counted, grouped } from "./text.js";

// The bases on each side of a junction that its view shows.
const JUNCTION_FLANK = 50;
export const END_NAMES = ["left", "right"];

export class Junction {
  /**
   * `end` is 0 or 1, along the target. A side is `{ letter, target, query, direction, row }`: A is the stretch
   * itself, B its neighbour in the target, and C the one in the query. B and C may be null.
   */
  constructor(pair, number, end) {
    const { x, y, direction, kind } = pair.rearrangements;
    const [stretch, neighbour, mate] = ["A", "B", "C"].map((letter, i) => {
      const at = 6 * number + 3 * end + i,
        side = { letter, target: x[at], query: y[at], direction: direction[at] };
      return side.direction ? { ...side, row: pair.rowThrough(side.target, side.query) } : null;
    });
    Object.assign(this, { pair, end, stretch, neighbour, mate, kind: kind[number] });
    this.sides = [stretch, neighbour, mate].filter((side) => side && side.target >= 0 && side.query >= 0);
  }

  /** A pane around each side, in one genome. Those that overlap are one. */
  ranges(role) {
    const axis = this.pair[role], ranges = [];
    for (const base of this.sides.map((side) => side[role]).sort((a, b) => a - b)) {
      const range = axis.padded([base, base + 1], 2 * JUNCTION_FLANK + 1);
      if (range[0] < ranges.at(-1)?.[1]) ranges.at(-1)[1] = range[1];
      else ranges.push(range);
    }
    return ranges;
  }

  /** The pane of the target with the stretch's end. */
  get mainRange() {
    return this.ranges("target").find(([, high]) => this.stretch.target < high);
  }

  /** The range of the target that leads up to a side's last base. */
  flank({ target, direction }) {
    return direction > 0 ? [target, target + JUNCTION_FLANK] : [target + 1 - JUNCTION_FLANK, target + 1];
  }

  facts() {
    const { stretch, neighbour, mate } = this;
    const inTarget = this.kind === "duplication"
      ? []
      : [["B, next in target", this.#beside(neighbour, "target")]];
    return [
      [`A, ${END_NAMES[this.end]} end`, this.#place(stretch)],
      ...inTarget,
      ["C, next in query", this.#beside(mate, "query")],
    ];
  }

  #place(side) {
    const [target, query] = ["target", "query"].map((role) =>
      side[role] < 0 ? "a sequence that the page lacks" : this.pair[role].place(side[role])
    );
    return `${target}, at query ${query}`;
  }

  #beside(side, role) {
    const { pair, stretch } = this, axis = pair[role];
    if (!side) {
      const id = axis.sequenceAt(stretch[role]);
      return `nothing is joined here, at ${axis.place(stretch[role])} of ${basePairs(axis.sizeOf(id))}`;
    }
    if (side[role] < 0) return this.#place(side);
    const [low, high] = [stretch[role], side[role]].sort((a, b) => a - b), between = high - low - 1;
    const bases = between > 0 ? `${grouped(between)} bp unaligned between` : "no base between";
    const minor = between > 0 ? pair.rowsWithBases(role, [low + 1, high]).length : 0;
    return `${this.#place(side)}; ${bases}${minor ? `, but for ${counted(minor, "minor row")}` : ""}`;
  }
}
