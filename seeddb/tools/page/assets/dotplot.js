// Drawing a pair. The query's axis is one pane, or several where a region of the target aligns to distant places.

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
  write,
} from "./rulers.js";
import { basePairs, grouped } from "./text.js";

const PANE_SPACING = 12;
const LINE_WIDTH = 2, GAP_WIDTH = 0.8;
// Mismatches are marked in views of up to so many bases, if there is room between the marks.
const MOST_MARKED_BASES = 50_000;
const PIXELS_OF_A_LETTER = 8.5;
const COMPLEMENTS = { A: "T", C: "G", G: "C", T: "A", N: "N" };

/** The frame and the scales, for a range of the target and some of the query. */
export function layOut(pair, target, queries, canvasWidth, canvasHeight) {
  const [below, beside] = [pair.target, pair.query].map((axis) => axis.genes ? 2 * GENE_LANE + 2 : 0);
  const narrow = canvasWidth < 600;
  const left = beside + (narrow ? 86 : 104), right = Math.max(canvasWidth - (narrow ? 48 : 104), left + 20);
  const frame = { left, right, top: 58, bottom: Math.max(canvasHeight - below - 48, 120) };
  const pixels = frame.bottom - frame.top - PANE_SPACING * (queries.length - 1);
  const bases = queries.reduce((sum, range) => sum + width(range), 0);
  let from = frame.bottom;
  const panes = queries.map((range) => {
    const pane = new Scale(range, from, from - pixels * width(range) / bases);
    from = pane.to - PANE_SPACING;
    return pane;
  });
  return { frame, x: new Scale(target, left, right), panes, below, beside, canvasWidth, canvasHeight };
}

/** The ranges of the query that show a range of the target best. Together they are at least as long as it. */
export function followingRanges(pair, target) {
  const partners = pair.partners("target", target), size = width(target);
  if (!partners.length) return null;
  const spare = Math.max(size - partners.reduce((sum, range) => sum + width(range), 0), 0) / partners.length;
  const least = partners.length > 1 ? size / 6 : 0;
  return partners.map((range) => pair.query.padded(range, 1.06 * Math.max(width(range) + spare, least)));
}

/** For a `Layer`. `scene.rows` has the rows of each pane. */
export function* paintRows(pair, raster, scene) {
  const { x, kept } = scene,
    { linked, minus } = pair.rows,
    { x0, y0, x1, y1, firstBlock, left, right } = pair;
  for (const [number, y] of scene.panes.entries()) {
    raster.clip(y.to, y.from);
    const line = (row, a, b, c, d, isGap) => {
      const colour = isGap ? COLOURS.link : minus[row] ? COLOURS.minus : COLOURS.plus;
      raster.line(a, b, c, d, colour, isGap ? GAP_WIDTH : LINE_WIDTH, isGap);
    };
    for (let i = 1; i < kept.length; i++) {
      const row = kept[i], block = firstBlock[row];
      if (linked[row] && kept[i - 1] === row - 1 && right[row - 1] < x.high && left[row] >= x.low) {
        line(
          row,
          x.pixel(x1[block - 1]),
          y.pixel(y1[block - 1]),
          x.pixel(x0[block]),
          y.pixel(y0[block]),
          true,
        );
      }
      if (raster.isDue()) yield;
    }
    // The fuller the picture, the paler a lone short row, so that conserved order stands out from repeats.
    const rows = scene.rows[number], palest = clamp(3000 / rows.length, 0.06, 0.8);
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i], colour = minus[row] ? COLOURS.minus : COLOURS.plus;
      const pixels = Math.max(
        (right[row] - left[row]) * x.factor,
        (pair.low[row] - pair.high[row]) * y.factor,
      );
      if (pixels < LINE_WIDTH) {
        const px = x.pixel((left[row] + right[row]) / 2) - 1,
          py = y.pixel((pair.low[row] + pair.high[row]) / 2) - 1;
        raster.rectangle(px, py, 2, 2, colour, palest + (1 - palest) * pixels / LINE_WIDTH);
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

/** Everything but the rows, over them. `bases` and `selection` may be null. */
export function drawOverRows(context, pair, scene, bases, selection) {
  const { frame, x, panes, below, beside } = scene, marks = bases ? mismatchMarks(scene, bases) : [];
  context.globalCompositeOperation = "multiply";
  drawSequences(context, pair.target, x, frame.bottom, frame.top);
  for (const [number, y] of panes.entries()) {
    drawSequences(context, pair.query, y, frame.left, frame.right, scene.canvasWidth - frame.right - 12);
    drawGenes(context, pair.query, y, frame.left);
    drawTicks(context, pair.query, y, frame.left - beside);
    context.save();
    context.beginPath();
    context.rect(frame.left, y.to, frame.right - frame.left, y.from - y.to);
    Object.assign(context, { strokeStyle: "#9aa3ad", lineWidth: 1 });
    context.stroke();
    context.clip();
    if (selection) drawSelection(context, pair, x, y, selection);
    context.globalCompositeOperation = "source-over";
    for (const [px, py] of marks[number] ?? []) drawMark(context, x.pixel(px), y.pixel(py));
    if (bases) drawLetters(context, bases, scene, number);
    context.restore();
  }
  context.globalCompositeOperation = "source-over";
  drawGenes(context, pair.target, x, frame.bottom);
  drawTicks(context, pair.target, x, frame.bottom + below);
  drawTitle(context, pair.target.title, pair.target.describe(x.range), x, scene.canvasHeight - 13);
  const total = basePairs(panes.reduce((sum, y) => sum + width(y.range), 0));
  const place = panes.length > 1
    ? `${grouped(panes.length)} regions (${total})`
    : pair.query.describe(panes[0].range);
  drawTitle(context, pair.query.title, place, new Scale([0, 1], frame.bottom, frame.top), 13);
  drawLegend(
    context,
    legendKeys(context, marks.flat().length > 0),
    scene.canvasWidth < 600 ? 8 : frame.left,
    13,
    scene.canvasWidth,
  );
  if (!scene.rows.some((rows) => rows.length)) {
    write(
      context,
      "no rows here",
      middle([x.from, x.to]),
      middle([frame.top, frame.bottom]),
      "center",
      COLOURS.muted,
    );
  }
}

function legendKeys(context, marked) {
  const line = (colour, lineWidth, rise) => (x, y) => {
    Object.assign(context, { strokeStyle: css(colour), lineWidth });
    context.stroke(new Path2D(`M${x + 2} ${y + rise} L${x + 12} ${y - rise}`));
  };
  return [
    ["same strand", line(COLOURS.plus, LINE_WIDTH, 5)],
    ["opposite strand", line(COLOURS.minus, LINE_WIDTH, -5)],
    ["gap", (x, y) => [2, 9].forEach((dx) => fill(context, COLOURS.link, x + dx, y, 4, 1))],
    ...marked ? [["mismatch", (x, y) => drawMark(context, x + 7, y)]] : [],
  ];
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

/** For each pane. There are none unless all are known: a row without marks must mean one without mismatches. */
function mismatchMarks({ x, rows }, bases) {
  if (width(x.range) > MOST_MARKED_BASES) return [];
  let room = (x.to - x.from) / 6;
  const marks = rows.map(() => []);
  for (const [number, own] of rows.entries()) {
    for (const row of own) {
      if (--room < 0 || !bases.holdsRow(row, x.range)) return [];
      for (const mark of bases.mismatches(row, x.range)) {
        if (--room < 0) return [];
        marks[number].push(mark);
      }
    }
  }
  return marks;
}

/** The forward strands, along the lower and the left edge. */
function drawLetters(context, bases, { frame, x, panes, rows }, number) {
  const y = panes[number], letters = new Map();
  if (x.factor < PIXELS_OF_A_LETTER) return;
  context.font = "10px ui-monospace, monospace";
  for (let at = Math.floor(x.low); number === 0 && at < x.high; at++) {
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
  for (const row of rows[number].subarray(0, 20)) {
    for (const column of bases.columns(row, x.range).filter((own) => own.y !== null && own.query !== "?")) {
      letters.set(column.y, bases.pair.rows.minus[row] ? COMPLEMENTS[column.query] : column.query);
    }
  }
  for (const [at, letter] of letters) {
    write(context, letter, frame.left + 8, y.pixel(at + 0.5), "center", COLOURS.muted);
  }
}
