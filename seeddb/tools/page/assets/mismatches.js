// How many of the aligned bases differ: along the target, and within a gene.

import { roundStep, width } from "./axis.js";
import { firstAtLeast } from "./packing.js";

// The least width of a bar of density, in pixels.
const DENSITY_BAR = 3;

export class Mismatches {
  constructor(bases) {
    Object.assign(this, { bases, pair: bases.pair });
  }

  /**
   * Count in bins along a scale of the target, for some rows. It is a generator that yields when `raster` is due,
   * and returns `{ bar, first, differing, aligned, held }`. The page has the bases of the `held` ones.
   */
  *density(rows, x, raster) {
    const { pair } = this,
      bar = roundStep(Math.max(DENSITY_BAR / x.factor, 1)),
      first = Math.floor(x.low / bar);
    const count = Math.ceil(x.high / bar) - first, range = [first * bar, (first + count) * bar];
    const [differing, aligned, held] = [0, 1, 2].map(() => new Float64Array(count));
    if (!this.places) yield* this.#index(raster);
    for (const row of rows) {
      const low = Math.max(pair.left[row], range[0]), high = Math.min(pair.right[row], range[1]);
      let before = this.#sumsBefore(row, low);
      for (let bin = Math.floor(low / bar); bin * bar < high; bin++) {
        const after = this.#sumsBefore(row, Math.min((bin + 1) * bar, high));
        differing[bin - first] += after[0] - before[0];
        aligned[bin - first] += after[1] - before[1];
        held[bin - first] += after[2] - before[2];
        before = after;
        if (raster.isDue()) yield;
      }
    }
    return { bar, first, differing, aligned, held };
  }

  /** List the target positions of all mismatches, row by row, and sum the bases before each block. */
  *#index(raster) {
    const { pair, bases } = this, { x0, x1, firstBlock } = pair;
    const places = new Float64Array(bases.differences.numbers.length),
      firstPlace = new Int32Array(pair.count + 1);
    const [alignedBefore, heldBefore] = [0, 1].map(() => new Float64Array(x0.length + 1));
    for (let row = 0, count = 0; row < pair.count; row++) {
      for (let block = firstBlock[row]; block < firstBlock[row + 1]; block++) {
        alignedBefore[block + 1] = alignedBefore[block] + x1[block] - x0[block];
        heldBefore[block + 1] = heldBefore[block] + bases.heldIn(x0[block], x1[block]);
        bases.eachMismatch(row, block, [x0[block], x1[block]], (x) => places[count++] = x);
        if (raster.isDue()) yield;
      }
      firstPlace[row + 1] = count;
    }
    Object.assign(this, { places, firstPlace, alignedBefore, heldBefore });
  }

  /** Running sums of the mismatches, the aligned bases and the held ones, up to a position in a row. */
  #sumsBefore(row, x) {
    const { x0, x1, firstBlock } = this.pair;
    const block = firstAtLeast(x1, x, firstBlock[row], firstBlock[row + 1] - 1), end = Math.max(x, x0[block]);
    return [
      firstAtLeast(this.places, x, this.firstPlace[row], this.firstPlace[row + 1]),
      this.alignedBefore[block] + end - x0[block],
      this.heldBefore[block] + this.bases.heldIn(x0[block], end),
    ];
  }
}

/**
 * `{ aligned, held, mismatches, gaps }` in a range of either genome, whatever the sliders hide. Each base counts once,
 * in the most confident and then longest of its rows. `bases` may be null.
 */
export function countsIn(pair, bases, role, range) {
  const counts = { aligned: 0, held: 0, mismatches: 0, gaps: 0 },
    owners = new Int32Array(width(range)).fill(-1);
  const size = (row) => pair.right[row] - pair.left[row];
  const rows = pair.rowsWithBases(role, range)
    .sort((a, b) => pair.isDoubtful(a) - pair.isDoubtful(b) || size(b) - size(a));
  for (const row of rows) {
    let blocks = 0;
    for (const { block, part, across } of pair.partsIn(row, role, range)) {
      let added = 0;
      for (let at = part[0] - range[0]; at < part[1] - range[0]; at++) {
        if (owners[at] < 0) [owners[at], added] = [row, added + 1];
      }
      if (!added) continue;
      blocks++;
      counts.aligned += added;
      counts.held += bases && bases.heldIn(...across) === width(across) ? added : 0;
      bases?.eachMismatch(row, block, across, (x, y) => {
        counts.mismatches += owners[(role === "target" ? x : y) - range[0]] === row;
      });
    }
    counts.gaps += Math.max(blocks - 1, 0);
  }
  return counts;
}
