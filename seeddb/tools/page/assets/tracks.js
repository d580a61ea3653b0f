// The picture of a collection: from the left the tree, names, a track for each genome, and the matrix.

import { clamp, roundStep, Scale, width } from "./axis.js";
import { drawMatrix } from "./matrix.js";
import {
  COLOURS,
  css,
  drawGenes,
  drawLegend,
  drawSequences,
  drawTicks,
  drawTitle,
  fill,
  fitsIn,
  GENE_LANE,
  layOutLegend,
  NARROW_CANVAS,
  WHITE,
  write,
} from "./rulers.js";
import { basePairs, counted } from "./text.js";
import { drawTree } from "./tree.js";

const COVERED = [222, 227, 233], FILTERED = [232, 184, 214], FILTERED_VARIANT = [150, 50, 115];
// Any other reason for having no base is a filter.
const REASON_COLOURS = { deleted: [20, 20, 24], unaligned: WHITE, unknown: [0, 158, 115] };
// Clusters carry their numbers, so these may repeat.
const CLUSTER_COLOURS = [
  [255, 196, 120],
  [160, 210, 245],
  [170, 222, 170],
  [222, 190, 240],
  [245, 232, 130],
  [250, 175, 175],
];
const TALLEST_TRACK = 40;
export const LOWEST_NAME = 9;
// The least width of a bar of variants, and that of the column of clusters, in pixels.
const BAR = 3, CLUSTER_COLUMN = 24;

/** A narrow canvas has no matrix. */
export function layOutTracks(context, collection, target, ranks, canvasWidth, canvasHeight) {
  const { distances, reference, names } = collection, narrow = canvasWidth < NARROW_CANVAS;
  const legend = layOutLegend(context, trackKeys(context, "1,000 variants in 100 kb"), 10, canvasWidth);
  const top = legend.bottom + 36, below = reference.genes ? 2 * GENE_LANE + 2 : 0;
  const room = Math.max(canvasHeight - top - below - 48, 40);
  const bottom = top + Math.round(Math.min(room, TALLEST_TRACK * width(ranks))),
    y = new Scale(ranks, top, bottom);
  const deepest = distances.depth.reduce((a, b) => Math.max(a, b), 1);
  const tree = new Scale([0, deepest], 10, Math.round(canvasWidth * 0.1));
  collection.widest ??= [names, collection.genomes.type].map((texts) =>
    Math.ceil(texts.reduce((most, text) => Math.max(most, context.measureText(text).width), 0))
  );
  const [nameRoom, typeRoom] = collection.widest.map((widest, i) =>
    y.factor < LOWEST_NAME ? 0 : Math.ceil(Math.min(widest, canvasWidth / (narrow ? 4 : 6) / (1 + i)))
  );
  const left = tree.to + nameRoom + (typeRoom && typeRoom + 8) +
    (distances.threshold === null ? 0 : CLUSTER_COLUMN) + 14;
  const side = distances.matrix && !narrow ? Math.round(Math.min(canvasWidth / 4, bottom - top)) : 0;
  const frame = { left, right: canvasWidth - 16 - (side && side + 16), top, bottom };
  const matrix = side ? new Scale(ranks, frame.right + 16, frame.right + 16 + side) : null;
  const x = new Scale(target, frame.left, frame.right);
  // Bars keep their borders while the view pans.
  const bar = roundStep(Math.max(BAR / x.factor, collection.variants.width[0]));
  return {
    frame,
    x,
    columns: [x],
    panes: [y],
    tree,
    nameRoom,
    typeRoom,
    usedHeight: bottom + below + 50,
    matrix,
    bar,
    below,
    canvasWidth,
    key: [target, ranks],
  };
}

/** The pixels of a rank's track. The line of rearranged stretches runs along its top. */
export function trackBand(y, rank) {
  const spaced = y.factor >= 6, height = spaced ? 0.8 * y.factor : y.factor;
  const top = y.pixel(rank + 1) - height - spaced * 0.1 * y.factor;
  return { spaced, top, height, lineBottom: top + Math.min(3, height / 3) };
}

/** Whether bars of variants would hide a stretch. It is then drawn over them. */
export const isNarrow = ({ range }, bar) => width(range) < 2 * bar;

/** For a `Layer`. It leaves the count of a full bar in `scene.fullBar`. */
export function* paintTracks(collection, raster, scene) {
  const { x, panes: [y], bar } = scene, { order } = collection.distances, ranks = y.steps();
  const first = Math.floor(x.low / bar), bars = Math.ceil(x.high / bar) - first;
  const [passed, all] = [0, 1].map(() => new Uint32Array(ranks.length * bars));
  for (const [i, rank] of ranks.entries()) {
    const { before } = collection;
    for (let at = 0, from = collection.binAt(order[rank], first * bar); at < bars; at++) {
      const to = collection.binAt(order[rank], (first + at + 1) * bar);
      passed[i * bars + at] = before.passed[to] - before.passed[from];
      all[i * bars + at] = passed[i * bars + at] + before.filtered[to] - before.filtered[from];
      from = to;
    }
    yield;
  }
  // A few hot spots must not flatten the rest. For the same reason, heights go by the square root.
  const filled = (passed.some(Boolean) ? passed : all).filter((count) => count).sort();
  const full = scene.fullBar = filled[Math.floor(0.995 * filled.length)] ?? 1;
  raster.clip(x, y.from, y.to);
  for (const [i, rank] of ranks.entries()) {
    const { spaced, top, height, lineBottom } = trackBand(y, rank),
      weight = Math.min(y.factor * raster.ratio, 1);
    const band = (range, from, size, colour, alpha) => {
      const [left, right] = range.map((end) => clamp(x.pixel(end), x.from - 1, x.to + 1));
      raster.rectangle(left, from, right - left, size, colour, alpha * weight);
    };
    const uncalled = collection.stretches("uncalled", order[rank], x.range);
    const paintUncalled = (narrow) => {
      for (const { range, kind } of uncalled.filter((stretch) => isNarrow(stretch, bar) === narrow)) {
        band(
          range,
          top,
          height,
          REASON_COLOURS[kind] ?? FILTERED,
          Math.min(width(range) * x.factor * raster.ratio, 1),
        );
      }
    };
    band(x.range, top, height, COVERED, 1);
    paintUncalled(false);
    for (let at = 0; at < bars; at++) {
      const cell = i * bars + at, range = [(first + at) * bar, (first + at + 1) * bar];
      const paintBar = (count, colour) => {
        const share = Math.sqrt(Math.min(count / full, 1)),
          size = spaced ? Math.max(share * height, 1.5) : height;
        band(range, top + height - size, size, colour, spaced ? 1 : 0.15 + 0.85 * share);
      };
      if (all[cell] > passed[cell]) paintBar(all[cell], FILTERED_VARIANT);
      if (passed[cell]) paintBar(passed[cell], COLOURS.plus);
    }
    paintUncalled(true);
    for (const { range } of collection.stretches("rearranged", order[rank], x.range)) {
      band([range[0], Math.max(range[1], range[0] + 2 / x.factor)], top, lineBottom - top, COLOURS.minus, 1);
    }
    yield;
  }
}

/** Everything but the tracks, over them. */
export function drawOverTracks(context, collection, scene, fullBar, selection) {
  const { frame, x, panes: [y], tree, below } = scene, { reference, distances } = collection;
  context.globalCompositeOperation = "multiply";
  drawSequences(context, reference, x, frame.bottom, frame.top);
  context.save();
  context.beginPath();
  context.rect(0, frame.top, scene.canvasWidth, frame.bottom - frame.top);
  context.clip();
  if (selection) markSelection(context, distances, scene, selection);
  context.globalCompositeOperation = "source-over";
  drawTree(context, distances, tree, y, y.factor >= LOWEST_NAME);
  drawNames(context, collection, scene);
  context.restore();
  context.globalCompositeOperation = "source-over";
  drawGenes(context, reference, x, frame.bottom, scene.hints);
  drawTicks(context, reference, x, frame.bottom + below, true);
  drawTitle(
    context,
    reference.title,
    reference.describe(x.range),
    x,
    frame.bottom + below + 35,
    scene.canvasWidth,
  );
  const bars = scene.bar === 1 ? "variant" : `${counted(fullBar ?? 1, "variant")} in ${basePairs(scene.bar)}`;
  drawLegend(context, layOutLegend(context, trackKeys(context, bars), 10, scene.canvasWidth));
  if (scene.matrix) drawMatrix(context, distances, scene.matrix, y, selection?.pair);
}

function trackKeys(context, bars) {
  const swatch = (colour, height = 12) => (left, middle) => {
    if (colour === WHITE) fill(context, COLOURS.link, left - 1, middle - 7, 16, 14);
    fill(context, colour, left, middle - height / 2, 14, height);
  };
  return [
    ["has a base", swatch(COVERED)],
    ...Object.entries(REASON_COLOURS).map(([reason, colour]) => [reason, swatch(colour)]),
    ["filtered", swatch(FILTERED)],
    ["rearranged", swatch(COLOURS.minus, 3)],
    ["filtered variant", swatch(FILTERED_VARIANT)],
    [bars, swatch(COLOURS.plus)],
  ];
}

/** Shade the names of the selected genomes, and frame the selected range on their tracks, or else on all. */
function markSelection(context, distances, { frame, x, panes: [y], tree }, { genomes, target }) {
  const rows = genomes?.map((genome) => [y.pixel(distances.level[genome]), Math.max(y.factor, 2)]);
  context.fillStyle = css(COLOURS.chosen, 0.6);
  for (const [top, height] of rows ?? []) context.fillRect(tree.to, top, frame.left - tree.to, height);
  context.globalCompositeOperation = "source-over";
  Object.assign(context, { strokeStyle: css(COLOURS.frame), lineWidth: 1.5 });
  const [left, right] = (target ?? x.range).map((end) => clamp(x.pixel(end), x.from, x.to));
  if (target && (target[1] <= x.low || target[0] >= x.high)) return;
  for (const [top, height] of rows ?? [[frame.top + 1, frame.bottom - frame.top - 2]]) {
    context.strokeRect(left - 2, top, right - left + 4, height);
  }
}

function drawNames(
  context,
  { labels, typeLabels, distances },
  { frame, panes: [y], tree, nameRoom, typeRoom },
) {
  if (y.factor < 12) context.font = context.font.replace("12px", `${Math.floor(y.factor)}px`);
  for (const rank of y.steps()) {
    const genome = distances.order[rank], cluster = distances.clusterOf[genome], middle = y.pixel(rank + 0.5);
    if (nameRoom) {
      write(context, labels.shortened(genome, fitsIn(context, nameRoom)), tree.to + 6, middle, "left");
    }
    const type = typeRoom ? typeLabels.shortened(genome, fitsIn(context, typeRoom)) : "";
    if (type) write(context, type, tree.to + nameRoom + 14, middle, "left", COLOURS.muted);
    if (cluster === undefined) continue;
    const left = frame.left - CLUSTER_COLUMN - 4;
    fill(
      context,
      CLUSTER_COLOURS[cluster % CLUSTER_COLOURS.length],
      left,
      y.pixel(rank),
      CLUSTER_COLUMN,
      y.factor,
    );
    if (nameRoom) write(context, String(cluster + 1), left + CLUSTER_COLUMN / 2, middle);
  }
}
