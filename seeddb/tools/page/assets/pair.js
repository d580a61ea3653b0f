// The rows of two genomes, as ../pair.py packs them. `x` is on the target's axis and `y` on the query's.

import { around, Axis, clamp, middle, width } from "./axis.js";
import { firstAtLeast, offsets, unpack } from "./packing.js";

// Below this mapping quality, the chance that another copy is the right one is more than 1 in 100.
const LEAST_MAPQ = 20;
const MOST_PARTNERS = 4;
// A stretch of the query is a partner of the target's region if it has this share of the best one's bases.
const LEAST_PARTNER_SHARE = 0.05;
// Aligned bases are summed in bins of a part of the region's length. Sparse bins hold stray copies of repeats.
const PARTNER_BINS = 40, LEAST_BIN_SHARE = 0.1;

export class Pair {
  static async load(target, content) {
    const query = await Axis.load(content.query, content.queryGenes);
    const tables = await Promise.all([content.rows, content.blocks, content.rearrangements].map(unpack));
    return Object.assign(new Pair(target, query, ...tables), {
      lacksRows: content.lacksRows,
      lacksBases: content.lacksBases,
    });
  }

  /** Block b runs from (x0[b], y0[b]) to (x1[b], y1[b]). Those of row r begin at firstBlock[r]. */
  constructor(target, query, rows, blocks, rearrangements) {
    Object.assign(this, { target, query, rows, rearrangements, count: rows.target.length });
    const firstBlock = this.firstBlock = Int32Array.from(offsets(blocks.counts));
    const columns = (count, number) => Array.from({ length: number }, () => new Float64Array(count));
    const [x0, y0, x1, y1] = [this.x0, this.y0, this.x1, this.y1] = columns(blocks.length.length, 4);
    [this.left, this.right, this.low, this.high] = columns(this.count, 4);
    for (let row = 0; row < this.count; row++) {
      const sign = rows.minus[row] ? -1 : 1;
      let x = rows.target[row], y = rows.query[row];
      for (let block = firstBlock[row]; block < firstBlock[row + 1]; block++) {
        if (block > firstBlock[row]) {
          x += blocks.deleted[block - row - 1];
          y += sign * blocks.inserted[block - row - 1];
        }
        x0[block] = x;
        y0[block] = y;
        x1[block] = x += blocks.length[block];
        y1[block] = y += sign * (blocks.length[block] + blocks.excess[block]);
      }
      this.left[row] = rows.target[row];
      this.right[row] = x;
      this.low[row] = Math.min(rows.query[row], y);
      this.high[row] = Math.max(rows.query[row], y);
    }
    this.longest = this.right.reduce((most, right, row) => Math.max(most, right - this.left[row]), 1);
    this.hasDoubtful = rows.mapq.some((_, row) => this.isDoubtful(row));
    this.filter(0, 0);
  }

  /** Keep the rows of at least this many target bases and per cent of identity. An unknown identity passes. */
  filter(length, percent) {
    const kept = new Int32Array(this.count),
      identities = this.rows.identity,
      least = Math.round(100 * percent);
    let count = 0;
    for (let row = 0; row < this.count; row++) {
      const alike = identities[row] < 0 || identities[row] >= least;
      if (alike && this.right[row] - this.left[row] >= length) kept[count++] = row;
    }
    this.kept = kept.subarray(0, count);
  }

  /** The kept rows whose bounding boxes touch these ranges. */
  rowsIn([left, right], [low, high]) {
    const { kept } = this, found = new Int32Array(kept.length);
    let count = 0;
    for (let i = 0; i < kept.length; i++) {
      const row = kept[i];
      if (this.left[row] < right && this.right[row] > left && this.low[row] < high && this.high[row] > low) {
        found[count++] = row;
      }
    }
    return found.subarray(0, count);
  }

  /** The first and the end of a row's blocks in a range of the target, with one more on each side. */
  blocksIn(row, [left, right]) {
    const first = this.firstBlock[row], end = this.firstBlock[row + 1];
    if (end - first === 1) return [first, end];
    const start = Math.max(firstAtLeast(this.x1, left, first, end) - 1, first);
    return [start, Math.min(firstAtLeast(this.x0, right, start, end) + 1, end)];
  }

  /** Whether another copy may be the right one. */
  isDoubtful(row) {
    return this.rows.mapq[row] >= 0 && this.rows.mapq[row] < LEAST_MAPQ;
  }

  /** The blocks of a row in a range of either genome, with their `part` of it and the same `across` the target. */
  *partsIn(row, role, range) {
    const { x0, x1, y0, y1 } = this, onTarget = role === "target";
    for (let [block, end] = this.blocksIn(row, onTarget ? range : this.target.whole); block < end; block++) {
      const [from, to] = onTarget ? [x0[block], x1[block]] : [y0[block], y1[block]];
      const part = [Math.max(Math.min(from, to), range[0]), Math.min(Math.max(from, to), range[1])];
      if (part[0] >= part[1]) continue;
      const across = part.map((end) => x0[block] + Math.abs(end - from)).sort((a, b) => a - b);
      yield { block, part, across };
    }
  }

  /** All rows that align a base in a range of either genome, whatever the sliders hide. */
  rowsWithBases(role, range) {
    const [low, high] = role === "target" ? [this.left, this.right] : [this.low, this.high], found = [];
    for (let row = 0; row < this.count; row++) {
      if (low[row] < range[1] && high[row] > range[0] && !this.partsIn(row, role, range).next().done) {
        found.push(row);
      }
    }
    return found;
  }

  /** The row that aligns a base of the target with one of the query, or undefined. */
  rowThrough(x, y) {
    return this.rowsWithBases("target", [x, x + 1]).find((row) => this.low[row] <= y && y < this.high[row]);
  }

  /** `{ row, x, y, distance }` for the point of a row that is nearest to a pixel, within `reach` pixels, or null. */
  nearest(xScale, yScale, px, py, reach) {
    const { x0, y0, x1, y1 } = this, pointer = new Pointer(xScale, yScale, px, py, reach);
    let best = null;
    for (const row of this.rowsIn(...pointer.ranges)) {
      // Of rows that are about as near, the longest is meant.
      const penalty = 2 / (1 + (this.right[row] - this.left[row]) * xScale.factor);
      for (let [block, end] = this.blocksIn(row, pointer.ranges[0]); block < end; block++) {
        const point = pointer.nearestOn(x0[block], y0[block], x1[block], y1[block]);
        point.distance += penalty;
        if (point.distance < (best?.distance ?? reach)) best = { row, ...point };
      }
    }
    return best;
  }

  /** The block after the gap of a row or a chain that is nearest to a pixel, within `reach` pixels, or null. */
  nearestGap(xScale, yScale, px, py, reach) {
    if (reach <= 0) return null;
    const { x0, y0, x1, y1, firstBlock, kept } = this, pointer = new Pointer(xScale, yScale, px, py, reach);
    const [left, right] = pointer.ranges[0];
    let best = null;
    const consider = (block) => {
      const { distance } = pointer.nearestOn(x1[block - 1], y1[block - 1], x0[block], y0[block]);
      if (distance < reach) [best, reach] = [block, distance];
    };
    for (const row of this.rowsIn(...pointer.ranges)) {
      for (let [block, end] = this.blocksIn(row, pointer.ranges[0]); ++block < end;) consider(block);
    }
    for (let i = 1; i < kept.length; i++) {
      if (this.isLinked(kept, i) && this.right[kept[i] - 1] < right && this.left[kept[i]] > left) {
        consider(firstBlock[kept[i]]);
      }
    }
    return best;
  }

  /** Whether a row in a list continues the chain of the one before it. */
  isLinked(rows, i) {
    return this.rows.linked[rows[i]] && rows[i - 1] === rows[i] - 1;
  }

  /** The ranges of the other genome that a range of this role aligns to: the few best, along their axis. */
  partners(role, range) {
    const onTarget = role === "target", binSize = width(range) / PARTNER_BINS, bins = new Map();
    const [from, to, otherFrom, otherTo] = onTarget
      ? [this.x0, this.x1, this.y0, this.y1]
      : [this.y0, this.y1, this.x0, this.x1];
    const across = onTarget ? range : this.target.whole;
    for (const row of this.rowsIn(across, onTarget ? this.query.whole : range)) {
      for (let [block, end] = this.blocksIn(row, across); block < end; block++) {
        const first = clamp(from[block], range[0], range[1]), last = clamp(to[block], range[0], range[1]);
        if (first === last) continue;
        const slope = (otherTo[block] - otherFrom[block]) / (to[block] - from[block]);
        const a = otherFrom[block] + (first - from[block]) * slope, b = a + (last - first) * slope;
        const key = Math.floor(Math.min(a, b) / binSize);
        if (!bins.has(key)) bins.set(key, { low: Infinity, high: -Infinity, bases: 0 });
        widen(bins.get(key), Math.min(a, b), Math.max(a, b), Math.abs(last - first));
      }
    }
    const all = [...bins.values()], clusters = [], reach = width(range) / 2;
    const least = LEAST_BIN_SHARE *
      Math.min(all.reduce((most, { bases }) => Math.max(most, bases), 0), binSize);
    for (const bin of all.filter(({ bases }) => bases >= least).sort((a, b) => a.low - b.low)) {
      if (bin.low - clusters.at(-1)?.high <= reach) widen(clusters.at(-1), bin.low, bin.high, bin.bases);
      else clusters.push(bin);
    }
    return clusters.sort((a, b) => b.bases - a.bases).slice(0, MOST_PARTNERS)
      .filter(({ bases }) => bases >= LEAST_PARTNER_SHARE * clusters[0].bases)
      .map(({ low, high, bases }) => Object.assign([low, high], { bases }))
      .sort((a, b) => middle(a) - middle(b));
  }
}

/** A pixel, and the `ranges` of the two genomes within `reach` pixels of it. */
class Pointer {
  constructor(xScale, yScale, px, py, reach) {
    Object.assign(this, { xScale, yScale, px, py });
    this.ranges = [[xScale, px], [yScale, py]].map(([scale, pixel]) =>
      around(scale.position(pixel), 2 * reach / Math.abs(scale.factor))
    );
  }

  /** `{ x, y, distance }` for the nearest point of a line. The distance is in pixels. */
  nearestOn(x0, y0, x1, y1) {
    const { xScale, yScale } = this, dx = (x1 - x0) * xScale.factor, dy = (y1 - y0) * yScale.factor;
    const px = this.px - xScale.pixel(x0), py = this.py - yScale.pixel(y0);
    const share = clamp((px * dx + py * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    const distance = Math.sqrt((share * dx - px) ** 2 + (share * dy - py) ** 2);
    return { x: x0 + share * (x1 - x0), y: y0 + share * (y1 - y0), distance };
  }
}

function widen(cluster, low, high, bases) {
  cluster.low = Math.min(cluster.low, low);
  cluster.high = Math.max(cluster.high, high);
  cluster.bases += bases;
}
