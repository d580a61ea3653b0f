// Drawing a pair. Each axis is one pane, or several where distant places belong together. Two panes make a cell.

import { clamp, middle, Scale, width } from "./axis.js";
import { Path2D } from "./browser.js";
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
  layOutLegend,
  NARROW_CANVAS,
  write,
} from "./rulers.js";
import { basePairs, grouped, percent } from "./text.js";

const PANE_SPACING = 12;
const LINE_WIDTH = 2, GAP_WIDTH = 0.8;
// Mismatches are marked in views of up to this many bases, if there is room between the marks.
const MOST_MARKED_BASES = 50_000;
// The height of the lane for the density of mismatches, and the share of the bases that fills it.
export const DENSITY_LANE = 26;
const FULL_DENSITY = 0.25, LEFT_OUT = [250, 226, 170];
const PIXELS_OF_A_LETTER = 8.5;
const COMPLEMENTS = { A: "T", C: "G", G: "C", T: "A", N: "N" };

/** The frame and the scales, for the `ranges` of each role. `columns` run across, and `panes` up. */
export function layOut(context, pair, hasBases, ranges, canvasWidth, canvasHeight) {
  const [below, beside] = [pair.target, pair.query].map((axis) => axis.genes ? 2 * GENE_LANE + 2 : 0);
  const narrow = canvasWidth < NARROW_CANVAS, lane = hasBases ? DENSITY_LANE : 0;
  const left = beside + (narrow ? 86 : 104), right = Math.max(canvasWidth - (narrow ? 62 : 104), left + 20);
  const legend = layOutLegend(context, legendKeys(context, pair, hasBases), 10, canvasWidth),
    top = legend.bottom + 36;
  const frame = { left, right, top, bottom: Math.max(canvasHeight - lane - below - 48, top + 60) };
  const columns = scalesOf(ranges.target, left, right), panes = scalesOf(ranges.query, frame.bottom, top);
  const cells = columns.flatMap((x) => panes.map((y) => ({ x, y })));
  return { frame, columns, panes, cells, legend, lane, below, beside, canvasWidth, canvasHeight };
}

/** Share the pixels from `from` to `to` among ranges, at one scale. */
function scalesOf(ranges, from, to) {
  const spacing = Math.sign(to - from) * PANE_SPACING, pixels = to - from - spacing * (ranges.length - 1);
  const bases = ranges.reduce((sum, range) => sum + width(range), 0);
  return ranges.map((range) => {
    const scale = new Scale(range, from, from + pixels * width(range) / bases);
    from = scale.to + spacing;
    return scale;
  });
}

/** For a `Layer`. Each cell has its `rows`. It leaves the mismatches of each column in `scene.densities`. */
export function* paintRows(pair, mismatches, raster, scene) {
  for (const cell of scene.cells) yield* paintCell(pair, raster, cell, scene.kept);
  scene.densities = [];
  for (const x of mismatches ? scene.columns : []) {
    const lists = scene.cells.filter((cell) => cell.x === x).map(({ rows }) => rows);
    const rows = lists.length > 1 ? new Set(lists.flatMap((list) => Array.from(list))) : lists[0];
    scene.densities.push(yield* mismatches.density(rows, x, raster));
  }
}

function* paintCell(pair, raster, { x, y, rows }, kept) {
  const { x0, y0, x1, y1, firstBlock, left, right } = pair, { minus } = pair.rows;
  const colours = [COLOURS.plus, COLOURS.minus, COLOURS.doubtfulPlus, COLOURS.doubtfulMinus];
  const colourOf = (row) => colours[minus[row] + 2 * pair.isDoubtful(row)];
  const line = (row, a, b, c, d, isGap) =>
    raster.line(a, b, c, d, isGap ? COLOURS.link : colourOf(row), isGap ? GAP_WIDTH : LINE_WIDTH, isGap);
  raster.clip(x, y.to, y.from);
  for (let i = 1; i < kept.length; i++) {
    const row = kept[i], block = firstBlock[row];
    if (pair.isLinked(kept, i) && right[row - 1] < x.high && left[row] >= x.low) {
      line(row, x.pixel(x1[block - 1]), y.pixel(y1[block - 1]), x.pixel(x0[block]), y.pixel(y0[block]), true);
    }
    if (raster.isDue()) yield;
  }
  // The fuller the picture, the paler a lone short row, so that conserved order stands out from repeats.
  const palest = clamp(3000 / rows.length, 0.06, 0.8);
  // Doubtful rows lie under the others.
  for (const doubtful of pair.hasDoubtful ? [true, false] : [false]) {
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (pair.isDoubtful(row) !== doubtful) continue;
      const pixels = Math.max(
        (right[row] - left[row]) * x.factor,
        (pair.low[row] - pair.high[row]) * y.factor,
      );
      if (pixels < LINE_WIDTH) {
        const px = x.pixel((left[row] + right[row]) / 2) - 1,
          py = y.pixel((pair.low[row] + pair.high[row]) / 2) - 1;
        raster.rectangle(px, py, 2, 2, colourOf(row), palest + (1 - palest) * pixels / LINE_WIDTH);
      } else traceRow(pair, row, x, y, line);
      if (raster.isDue()) yield;
    }
  }
}

/** Call `line(row, x0, y0, x1, y1, isGap)` along a row, in pixels. Gaps of less than a pixel are run over. */
function traceRow(pair, row, x, y, line) {
  const { x0, y0, x1, y1 } = pair, [first, end] = pair.blocksIn(row, x.range);
  let start = first;
  for (let block = first; block < end; block++) {
    const next = block + 1, last = next === end;
    const gap = !last &&
      Math.max((x0[next] - x1[block]) * x.factor, Math.abs((y0[next] - y1[block]) * y.factor)) >= 1;
    if (!last && !gap && (x1[block] - x0[start]) * x.factor < 4) continue;
    const px = x.pixel(last || gap ? x1[block] : x0[next]), py = y.pixel(last || gap ? y1[block] : y0[next]);
    line(row, x.pixel(x0[start]), y.pixel(y0[start]), px, py, false);
    if (gap) line(row, px, py, x.pixel(x0[next]), y.pixel(y0[next]), true);
    start = next;
  }
}

/** Everything but the rows, over them. It leaves the `marks` in each cell. `bases` and `selection` may be null. */
export function drawOverRows(context, pair, scene, bases, densities, selection) {
  const { frame, columns, panes, lane, below, beside, hints } = scene;
  context.globalCompositeOperation = "multiply";
  for (const x of columns) {
    drawSequences(context, pair.target, x, frame.bottom, frame.top, columns.length > 1 ? 40 : 110);
  }
  for (const y of panes) {
    drawSequences(context, pair.query, y, frame.left, frame.right, scene.canvasWidth - frame.right - 12);
  }
  for (const cell of scene.cells) drawOverCell(context, pair, scene, cell, bases, selection);
  context.globalCompositeOperation = "source-over";
  for (const y of panes) {
    drawGenes(context, pair.query, y, frame.left, hints);
    drawTicks(context, pair.query, y, frame.left - beside);
  }
  for (const [i, x] of columns.entries()) {
    if (densities[i]) drawDensity(context, densities[i], x, frame.bottom + lane - 1);
    drawGenes(context, pair.target, x, frame.bottom + lane, hints);
    drawTicks(context, pair.target, x, frame.bottom + lane + below, columns.length > 1);
  }
  const [across, up] = [
    new Scale([0, 1], frame.left, frame.right),
    new Scale([0, 1], frame.bottom, frame.top),
  ];
  drawTitle(
    context,
    pair.target.title,
    placeOf(pair.target, columns),
    across,
    scene.canvasHeight - 13,
    scene.canvasWidth,
  );
  drawTitle(context, pair.query.title, placeOf(pair.query, panes), up, 13, scene.canvasHeight);
  drawLegend(context, scene.legend);
  write(context, scene.emptyNote, middle([frame.left, frame.right]), middle([frame.top, frame.bottom]));
}

function placeOf(axis, scales) {
  const total = basePairs(scales.reduce((sum, { range }) => sum + width(range), 0));
  return scales.length > 1 ? `${grouped(scales.length)} regions (${total})` : axis.describe(scales[0].range);
}

function drawOverCell(context, pair, scene, cell, bases, selection) {
  const { x, y } = cell, junction = selection?.junction;
  context.save();
  context.beginPath();
  context.rect(x.from, y.to, x.to - x.from, y.from - y.to);
  Object.assign(context, { strokeStyle: "#9aa3ad", lineWidth: 1 });
  context.stroke();
  context.clip();
  if (selection) drawSelection(context, pair, x, y, selection);
  context.globalCompositeOperation = "source-over";
  cell.marks = bases ? mismatchMarks(cell, bases) : [];
  for (const { target, query } of cell.marks) drawMark(context, x.pixel(target + 0.5), y.pixel(query + 0.5));
  if (bases) drawLetters(context, bases, scene, cell);
  context.font = `600 ${context.font}`;
  for (const { letter, target, query, direction } of junction?.sides ?? []) {
    write(context, letter, x.pixel(target + 0.5) - 9 * direction, y.pixel(query + 0.5));
  }
  context.restore();
}

/** Bars that stand on the pixel `base`, on a square-root scale. */
function drawDensity(context, { bar, first, differing, aligned, held }, x, base) {
  const full = DENSITY_LANE - 4;
  for (let bin = 0; bin < aligned.length; bin++) {
    const [left, right] = [bin, bin + 1].map((edge) => clamp(x.pixel((first + edge) * bar), x.from, x.to));
    if (2 * held[bin] < aligned[bin]) fill(context, LEFT_OUT, left, base - full, right - left, full);
    if (aligned[bin]) fill(context, COLOURS.border, left, base - 1, right - left, 1);
    const height = Math.max(full * Math.sqrt(Math.min(differing[bin] / held[bin] / FULL_DENSITY, 1)), 1);
    if (differing[bin]) fill(context, COLOURS.muted, left, base - height, right - left, height);
  }
}

function legendKeys(context, pair, hasBases) {
  const line = (colour, rise) => (x, y) => {
    Object.assign(context, { strokeStyle: css(colour), lineWidth: LINE_WIDTH });
    context.stroke(new Path2D(`M${x + 2} ${y + rise} L${x + 12} ${y - rise}`));
  };
  const bars = (x, y) =>
    [4, 11, 7].forEach((size, i) => fill(context, COLOURS.muted, x + 1 + 4 * i, y + 5 - size, 4, size));
  return [
    ["same strand", line(COLOURS.plus, 5)],
    ["opposite strand", line(COLOURS.minus, -5)],
    pair.hasDoubtful && ["low mapping quality", line(COLOURS.doubtfulPlus, 5)],
    ["gap", (x, y) => [2, 9].forEach((dx) => fill(context, COLOURS.link, x + dx, y, 4, 1))],
    hasBases && ["mismatch", (x, y) => drawMark(context, x + 7, y)],
    hasBases && [`0 to ${percent(FULL_DENSITY)} mismatches`, bars],
    hasBases && pair.lacksBases && ["bases left out", (x, y) => fill(context, LEFT_OUT, x, y - 6, 14, 12)],
  ].filter(Boolean);
}

function drawSelection(context, pair, x, y, { row, target, query }) {
  Object.assign(context, { strokeStyle: css(COLOURS.chosen, 0.6), lineWidth: 9, lineCap: "round" });
  if (row !== undefined) {
    context.beginPath();
    traceRow(pair, row, x, y, (_, a, b, c, d) => {
      // A canvas loses precision far outside its edges.
      const cut = (px) => c === a ? [] : [px, b + (d - b) * (px - a) / (c - a)];
      if (c < x.from || a > x.to) return;
      context.moveTo(...a < x.from - 9 ? cut(x.from - 9) : [a, b]);
      context.lineTo(...c > x.to + 9 ? cut(x.to + 9) : [c, d]);
    });
    return context.stroke();
  }
  const [left, right] = (target ?? x.range).map((end) => clamp(x.pixel(end), x.from - 9, x.to + 9));
  const [bottom, top] = (query ?? y.range).map((end) => clamp(y.pixel(end), y.to - 9, y.from + 9));
  const pad = Math.min(right - left, bottom - top) < 6 ? 3 : 0;
  context.fillStyle = css(COLOURS.chosen, pad ? 0.8 : 0.16);
  context.fillRect(left - pad, top - pad, right - left + 2 * pad, bottom - top + 2 * pad);
}

function drawMark(context, x, y) {
  fill(context, COLOURS.ink, x - 2, y - 2, 4, 4);
}

/** There are none unless all are known and have room: a row without marks would seem to have no mismatches. */
function mismatchMarks({ x, rows }, bases) {
  const { pair } = bases, marks = [], room = (x.to - x.from) / 6 - rows.length;
  if (width(x.range) > MOST_MARKED_BASES || room < 0) return [];
  for (const row of rows) {
    for (const { block, part } of pair.partsIn(row, "target", [Math.floor(x.low), Math.ceil(x.high)])) {
      bases.eachMismatch(row, block, part, (target, query) => marks.push({ row, target, query }));
      if (marks.length > room || bases.heldIn(...part) < width(part)) return [];
    }
  }
  return marks;
}

/** The forward strands, along the lower and the left edge. */
function drawLetters(context, bases, { frame, panes }, { x, y, rows }) {
  const letters = new Map();
  if (x.factor < PIXELS_OF_A_LETTER) return;
  context.font = "10px ui-monospace, monospace";
  for (const at of y === panes[0] ? x.steps() : []) {
    write(
      context,
      bases.targetLetter(at) ?? "",
      x.pixel(at + 0.5),
      frame.bottom - 8,
      "center",
      COLOURS.muted,
    );
  }
  if (-y.factor < PIXELS_OF_A_LETTER) return;
  for (const row of rows.subarray(0, 20)) {
    for (const column of bases.columns(row, x.range).filter(({ y, query }) => y !== null && query !== "?")) {
      letters.set(column.y, bases.pair.rows.minus[row] ? COMPLEMENTS[column.query] : column.query);
    }
  }
  for (const [at, letter] of letters) {
    write(context, letter, x.from + 8, y.pixel(at + 0.5), "center", COLOURS.muted);
  }
}
