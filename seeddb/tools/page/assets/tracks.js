// A collection, as ../collection.py packs it, and its picture: a tree, a track for each genome, and a matrix.
// Genomes have the numbers of the tables, and ranks from the top of the tree down.

import { clamp, roundStep, Scale, width } from "./axis.js";
import { document, Path2D } from "./browser.js";
import { firstAtLeast, offsets, unpack } from "./packing.js";
import {
  COLOURS,
  css,
  drawGenes,
  drawLegend,
  drawSequences,
  drawTicks,
  drawTitle,
  fill,
  GENE_LANE,
  shortened,
  write,
} from "./rulers.js";
import { basePairs, counted, grouped } from "./text.js";

const COVERED = [222, 227, 233], WHITE = [255, 255, 255], NO_DISTANCE = [150, 150, 150];
// From near to far. Lightness falls all the way, so the order shows without colour.
const DISTANCE_COLOURS = [[255, 251, 220], [150, 212, 185], [45, 150, 190], [25, 45, 115]];
const TALLEST_TRACK = 40, LOWEST_NAME = 9;
// The pixels of one bar of variants.
const BAR = 3;

export class Collection {
  static async load(reference, content) {
    const names = ["genomes", "variants", "uncalled", "rearranged", "tree", "distances"];
    const tables = await Promise.all(names.map(async (name) => [name, await unpack(content[name])]));
    return new Collection(reference, content.shown, Object.fromEntries(tables));
  }

  /** The tables cover only the range `shown`. */
  constructor(reference, shown, tables) {
    Object.assign(this, tables, { reference, shown, count: tables.genomes.name.length });
    this.bins = Math.ceil(reference.length / this.variants.width[0]);
    this.variantsBefore = offsets(this.variants.count);
    this.farthest = this.distances?.below.reduce((a, b) => Math.max(a, b), 1);
    this.#placeNodes();
  }

  /** Each node's `depth` below the root and `level`, which is a genome's rank. Parents come after children. */
  #placeNodes() {
    const { children, branches } = this.tree, { count } = this, root = 2 * count - 2;
    const below = (node) => [children[2 * (node - count)], children[2 * (node - count) + 1]];
    const sizes = new Array(root + 1).fill(1);
    Object.assign(this, { depth: sizes.map(() => 0), level: sizes.map(() => 0), below, order: [] });
    for (let node = count; node <= root; node++) sizes[node] = sizes[below(node)[0]] + sizes[below(node)[1]];
    for (const waiting = [root]; waiting.length;) {
      const node = waiting.pop();
      if (node < count) this.level[node] = this.order.push(node) - 1;
      for (const child of node < count ? [] : below(node).sort((a, b) => sizes[b] - sizes[a] || b - a)) {
        this.depth[child] = this.depth[node] + branches[child];
        waiting.push(child);
      }
    }
    for (let node = count; node <= root; node++) {
      this.level[node] = (this.level[below(node)[0]] + this.level[below(node)[1]]) / 2;
    }
  }

  /** In substitutions, or -1 if the two have no column in common. */
  distance(a, b) {
    const later = Math.max(a, b);
    return a === b ? 0 : this.distances.below[later * (later - 1) / 2 + Math.min(a, b)];
  }

  /** Those in the bins that start within a range. */
  variantsIn(genome, low, high) {
    const { bin, width: [size] } = this.variants;
    const before = (position) =>
      this
        .variantsBefore[
          firstAtLeast(bin, genome * this.bins + Math.min(Math.ceil(position / size), this.bins))
        ];
    return before(high) - before(low);
  }

  /** The ranges of `uncalled` or `rearranged` that a genome has in a range. */
  *stretches({ start, length }, genome, [low, high]) {
    const origin = genome * this.reference.length;
    for (let i = firstAtLeast(start, origin); start[i] < origin + high; i++) {
      const first = start[i] - origin, end = first + length[i];
      if (end > low) yield [Math.max(first, low), Math.min(end, high)];
    }
  }

  describe(genome) {
    const { name, coverage, substitutions, indels, rearrangements } = this.genomes;
    if (genome === 0) {
      return { genome, title: name[0], facts: [["Reference", basePairs(this.reference.length)]] };
    }
    const counts = Object.entries({
      Substitutions: substitutions,
      Indels: indels,
      Rearrangements: rearrangements,
    });
    const facts = counts.map(([label, column]) => [label, grouped(column[genome])]);
    return {
      genome,
      title: name[genome],
      facts: [["Coverage", `${Math.floor(1e4 * coverage[genome]) / 100}%`], ...facts],
    };
  }
}

/** From the left: the tree, names, tracks and the matrix. In a narrow window the matrix lies under the tracks. */
export function layOutTracks(context, collection, target, ranks, canvasWidth, canvasHeight) {
  const narrow = canvasWidth < 600, top = 58, below = collection.reference.genes ? 2 * GENE_LANE + 2 : 0;
  const stacked = narrow && collection.distances ? Math.min(canvasWidth / 2, canvasHeight / 3) : 0;
  const room = Math.max(canvasHeight - top - below - 48 - stacked, 40);
  const bottom = top + Math.round(Math.min(room, TALLEST_TRACK * width(ranks)));
  const y = new Scale(ranks, top, bottom), tree = [10, Math.round(canvasWidth * (narrow ? 0.12 : 0.1))];
  collection.widestName ??= Math.max(
    ...collection.genomes.name.map((name) => context.measureText(name).width),
  );
  const names = y.factor < LOWEST_NAME ? 0 : Math.ceil(Math.min(collection.widestName, canvasWidth / 6));
  const side = collection.distances && !narrow ? Math.round(Math.min(canvasWidth / 4, bottom - top)) : 0;
  const frame = { left: tree[1] + names + 14, right: canvasWidth - 16 - (side && side + 16), top, bottom };
  const matrix = stacked
    ? [
      new Scale(ranks, frame.left, frame.left + stacked - 8),
      new Scale(ranks, bottom + below + 48, bottom + below + 40 + stacked),
    ]
    : side
    ? [new Scale(ranks, frame.right + 16, frame.right + 16 + side), y]
    : null;
  const x = new Scale(target, frame.left, frame.right);
  // Bars keep their borders while the view pans.
  const bar = roundStep(Math.max(BAR / x.factor, collection.variants.width[0]));
  return { frame, x, panes: [y], tree, matrix, bar, below, canvasWidth, key: [target, ranks] };
}

function ranksIn({ low, high }) {
  return Array.from({ length: Math.ceil(high) - Math.floor(low) }, (_, i) => Math.floor(low) + i);
}

/** For a `Layer`. It leaves the count of a full bar in `scene.fullBar`. */
export function* paintTracks(collection, raster, scene) {
  const { x, panes: [y], bar } = scene,
    first = Math.floor(x.low / bar),
    bars = Math.ceil(x.high / bar) - first;
  const ranks = ranksIn(y), counts = new Uint32Array(ranks.length * bars);
  for (const [i, rank] of ranks.entries()) {
    for (let at = 0; at < bars; at++) {
      counts[i * bars + at] = collection.variantsIn(
        collection.order[rank],
        (first + at) * bar,
        (first + at + 1) * bar,
      );
    }
    yield;
  }
  // A few hot spots must not flatten the rest. For the same reason, heights go by the square root.
  const filled = counts.filter((count) => count).sort();
  const full = scene.fullBar = filled[Math.floor(0.995 * filled.length)] ?? 1;
  raster.clip(y.from, y.to);
  for (const [i, rank] of ranks.entries()) {
    const genome = collection.order[rank], spaced = y.factor >= 6;
    const height = spaced ? 0.8 * y.factor : y.factor,
      top = y.pixel(rank + 1) - height - spaced * 0.1 * y.factor;
    const weight = Math.min(y.factor * raster.ratio, 1);
    const band = ([low, high], from, size, colour, alpha) =>
      raster.rectangle(x.pixel(low), from, (high - low) * x.factor, size, colour, alpha * weight);
    band(x.range, top, height, COVERED, 1);
    for (const range of collection.stretches(collection.uncalled, genome, x.range)) {
      band(range, top, height, WHITE, Math.min(width(range) * x.factor * raster.ratio, 1));
    }
    for (let at = 0; at < bars; at++) {
      const share = Math.sqrt(Math.min(counts[i * bars + at] / full, 1)),
        range = [(first + at) * bar, (first + at + 1) * bar];
      const size = spaced ? Math.max(share * height, 1.5) : height;
      if (share) band(range, top + height - size, size, COLOURS.plus, spaced ? 1 : 0.15 + 0.85 * share);
    }
    for (const range of collection.stretches(collection.rearranged, genome, x.range)) {
      const least = Math.max(range[1], range[0] + 2 / x.factor);
      band([range[0], least], top, Math.min(3, height / 3), COLOURS.minus, 1);
    }
    yield;
  }
}

/** Everything but the tracks, over them. */
export function drawOverTracks(context, collection, scene, fullBar, selection) {
  const { frame, x, panes: [y], tree, below } = scene, { reference } = collection;
  context.globalCompositeOperation = "multiply";
  drawSequences(context, reference, x, frame.bottom, frame.top);
  context.save();
  context.beginPath();
  context.rect(0, frame.top, scene.canvasWidth, frame.bottom - frame.top);
  context.clip();
  if (selection?.genome !== undefined) {
    const top = y.pixel(collection.level[selection.genome]);
    context.fillStyle = css(COLOURS.chosen, 0.45);
    context.fillRect(tree[1], top, frame.right - tree[1], Math.max(y.factor, 2));
  }
  context.globalCompositeOperation = "source-over";
  drawTree(context, collection, tree, y);
  if (y.factor < 12) context.font = context.font.replace("12px", `${Math.floor(y.factor)}px`);
  for (const rank of y.factor < LOWEST_NAME ? [] : ranksIn(y)) {
    const name = shortened(
      context,
      collection.genomes.name[collection.order[rank]],
      frame.left - tree[1] - 12,
    );
    write(context, name, tree[1] + 6, y.pixel(rank + 0.5), "left");
  }
  context.restore();
  context.globalCompositeOperation = "source-over";
  drawGenes(context, reference, x, frame.bottom);
  drawTicks(context, reference, x, frame.bottom + below);
  drawTitle(context, reference.title, reference.describe(x.range), x, frame.bottom + below + 35);
  const swatch = (colour, top, height) => (left, middle) =>
    fill(context, colour, left, middle + top, 14, height);
  const bars = scene.bar === 1 ? "variant" : `${counted(fullBar ?? 1, "variant")} in ${basePairs(scene.bar)}`;
  const keys = [["covered", swatch(COVERED, -6, 12)], [bars, swatch(COLOURS.plus, -6, 12)], [
    "rearranged",
    swatch(COLOURS.minus, -2, 3),
  ]];
  drawLegend(context, keys, scene.canvasWidth < 600 ? 8 : frame.left, 13, scene.canvasWidth);
  if (scene.matrix) drawMatrix(context, collection, ...scene.matrix, scene.canvasWidth < 600);
}

function drawTree(context, collection, [left, right], y) {
  const { depth, level, count } = collection, x = new Scale([0, Math.max(...depth, 1)], left, right);
  const branches = new Path2D(), leaders = new Path2D();
  for (let node = 0; node < depth.length; node++) {
    const px = x.pixel(depth[node]);
    if (node < count && y.factor >= LOWEST_NAME) {
      leaders.rect(px, y.pixel(level[node] + 0.5), right + 3 - px, 0);
    }
    for (const child of node < count ? [] : collection.below(node)) {
      branches.moveTo(px, y.pixel(level[node] + 0.5));
      branches.lineTo(px, y.pixel(level[child] + 0.5));
      branches.lineTo(x.pixel(depth[child]), y.pixel(level[child] + 0.5));
    }
  }
  for (const [path, colour] of [[leaders, COLOURS.border], [branches, COLOURS.ink]]) {
    Object.assign(context, { strokeStyle: css(colour), lineWidth: clamp(y.factor / 3, 0.4, 1) });
    context.stroke(path);
  }
}

function distanceColour(share) {
  const at = share * (DISTANCE_COLOURS.length - 1),
    step = Math.min(Math.floor(at), DISTANCE_COLOURS.length - 2);
  return DISTANCE_COLOURS[step].map((own, i) => own + (DISTANCE_COLOURS[step + 1][i] - own) * (at - step));
}

function matrixPicture(collection) {
  const { count, order, farthest } = collection, image = new ImageData(count, count);
  const palette = Array.from({ length: 256 }, (_, i) => [...distanceColour(i / 255), 255]);
  for (let cell = 0; cell < count * count; cell++) {
    const distance = collection.distance(order[cell % count], order[Math.floor(cell / count)]);
    image.data.set(
      distance < 0 ? [...NO_DISTANCE, 255] : palette[Math.round(255 * distance / farthest)],
      4 * cell,
    );
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: count, height: count });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawMatrix(context, collection, x, y, keyBeside) {
  const { order, farthest } = collection, span = width(x.range);
  collection.matrixPicture ??= matrixPicture(collection);
  context.save();
  context.beginPath();
  context.rect(x.from, y.from, x.to - x.from, y.to - y.from);
  context.clip();
  context.imageSmoothingEnabled = x.factor < 1;
  context.drawImage(
    collection.matrixPicture,
    x.low,
    y.low,
    span,
    span,
    x.from,
    y.from,
    x.to - x.from,
    y.to - y.from,
  );
  if (x.factor >= context.measureText(grouped(farthest)).width + 4 && y.factor >= 12) {
    for (const row of ranksIn(y)) {
      for (const column of ranksIn(x)) {
        const distance = collection.distance(order[row], order[column]),
          colour = distance > 0.6 * farthest ? WHITE : COLOURS.ink;
        write(
          context,
          distance < 0 ? "–" : grouped(distance),
          x.pixel(column + 0.5),
          y.pixel(row + 0.5),
          "center",
          colour,
        );
      }
    }
  }
  context.restore();
  const [left, right, top] = keyBeside ? [8, x.from - 10, y.from] : [x.from + 20, x.to, y.to + 8];
  for (let px = left; px < right; px++) {
    fill(context, distanceColour((px - left) / (right - left)), px, top, 1, 8);
  }
  write(context, "0", left, top + 18, "left", COLOURS.muted);
  write(context, grouped(farthest), right, top + 18, "right", COLOURS.muted);
  write(context, "substitutions", (left + right) / 2, top + 32, "center", COLOURS.muted);
}
