// What lies around a plot: positions, names of sequences, genes and the legend.
// A scale that runs to a higher pixel is horizontal, and the other kind runs upwards.

import { clamp, roundStep } from "./axis.js";
import { Labels } from "./names.js";
import { grouped } from "./text.js";

// Blue and vermilion are from Okabe and Ito's palette for the colour-blind. Slope tells the strands apart too.
export const COLOURS = {
  plus: [0, 114, 178],
  minus: [213, 94, 0],
  doubtfulPlus: [160, 200, 226],
  doubtfulMinus: [240, 190, 150],
  link: [130, 130, 130],
  ink: [28, 36, 48],
  muted: [86, 96, 108],
  border: [221, 225, 230],
  gene: [190, 224, 211],
  chosen: [255, 213, 79],
  frame: [224, 168, 0],
};
export const WHITE = [255, 255, 255];
export const NARROW_CANVAS = 600;
export const FONT = "12px system-ui, sans-serif";
export const GENE_LANE = 15;
export const css = (colour, alpha = 1) => `rgb(${colour.join(" ")} / ${alpha})`;

/** A test for texts, as names.js takes it. */
export const fitsIn = (context, room) => (text) => context.measureText(text).width <= room;

export function write(context, text, x, y, align = "center", colour = COLOURS.ink) {
  Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: css(colour) });
  context.fillText(text, x, y);
}

export function fill(context, colour, ...rectangle) {
  context.fillStyle = css(colour);
  context.fillRect(...rectangle);
}

/** Call `draw(scale)` so that it can take every scale for a horizontal one, with `y` running outwards. */
function alongScale(context, scale, edge, draw) {
  context.save();
  const upwards = scale.factor < 0;
  if (upwards) context.transform(0, -1, 1, 0, edge, 0);
  else context.translate(0, edge);
  draw(
    (position) => (upwards ? -1 : 1) * scale.pixel(clamp(position, scale.low, scale.high)),
    upwards ? -1 : 1,
  );
  context.restore();
}

/** The sequences in view, with their pixels. Of those within one pixel only the first. */
function* sequencesIn(axis, scale) {
  let id = axis.sequenceAt(scale.low);
  while (id < axis.names.length && axis.origins[id] < scale.high) {
    const low = Math.max(axis.origins[id], scale.low), high = Math.min(axis.origins[id + 1], scale.high);
    const [from, to] = [scale.pixel(low), scale.pixel(high)];
    yield { id, low, high, start: Math.min(from, to), size: Math.abs(to - from) };
    id = Math.max(id + 1, axis.sequenceAt(low + 1 / Math.abs(scale.factor)));
  }
}

/** Lines across the plot, from `near` to `far`, and outside `far` a bar that changes its shade, and names. */
export function drawSequences(context, axis, scale, near, far, nameRoom = 110) {
  const upwards = scale.factor < 0, sequences = [...sequencesIn(axis, scale)];
  const band = (colour, start, size, from, extent) =>
    fill(context, colour, ...(upwards ? [from, start, extent, size] : [start, from, size, extent]));
  let shade = 0, before = Infinity;
  for (const { id, low, start, size } of sequences) {
    shade = Math.min(size, before) >= 1 ? id % 2 : 1 - shade;
    band(shade ? [176, 185, 195] : COLOURS.muted, start, Math.max(size, 1), upwards ? far + 2 : far - 6, 4);
    if (low > scale.low && Math.max(size, before) >= 8) {
      band(COLOURS.border, Math.round(scale.pixel(low)), 1, near, far - near);
    }
    before = size;
  }
  // The longest sequences get their names first. Above the plot there are two lines for them.
  const lines = upwards ? [[]] : [[], []];
  for (
    const { id, start, size } of sequences.filter(({ size }) => size >= 8).sort((a, b) => b.size - a.size)
  ) {
    const name = axis.labels.shortened(id, fitsIn(context, upwards ? nameRoom : Math.max(size, nameRoom)));
    const centre = start + size / 2, half = upwards ? 6 : context.measureText(name).width / 2 + 3;
    const line = lines.findIndex((taken) =>
      taken.every(([at, reach]) => Math.abs(at - centre) >= reach + half)
    );
    if (line < 0) continue;
    lines[line].push([centre, half]);
    if (upwards) write(context, name, far + 10, centre, "left");
    else write(context, name, centre, far - 14 - 13 * line);
  }
}

/** Round positions, each counted from 1 in its own sequence, outside `edge`. Labels stay within a `crowded` pane. */
export function drawTicks(context, axis, scale, edge, crowded = false) {
  const upwards = scale.factor < 0, spacing = upwards ? 30 : 80, sequences = [...sequencesIn(axis, scale)];
  const longest = Math.max(...sequences.map(({ size }) => size));
  // Where all sequences are short, the step is smaller, and ticks without room are skipped.
  const least = Math.max(clamp(longest / 4, 12, spacing) / Math.abs(scale.factor), 1);
  const step = roundStep(least);
  const [unit, name] = step >= 1e5 ? [1e6, " Mb"] : step >= 1e3 ? [1e3, " kb"] : [1, ""];
  let labelled = Infinity;
  for (const { id, low, high } of sequences) {
    const origin = axis.origins[id];
    for (let at = Math.ceil((low - origin + 0.5) / step) * step; origin + at - 0.5 <= high; at += step) {
      const pixel = Math.round(scale.pixel(origin + at - 0.5)), label = grouped(at / unit) + name;
      if (Math.abs(pixel - labelled) < (upwards ? 14 : context.measureText(label).width + 10)) continue;
      const overhang = context.measureText(label).width / 2 - Math.min(pixel - scale.from, scale.to - pixel);
      if (crowded && overhang > 2) continue;
      labelled = pixel;
      fill(context, COLOURS.muted, ...(upwards ? [edge - 4, pixel, 4, 1] : [pixel, edge, 1, 4]));
      if (upwards) write(context, label, edge - 7, pixel, "right", COLOURS.muted);
      else write(context, label, pixel, edge + 13, "center", COLOURS.muted);
    }
  }
}

/** Arrows in two lanes outside `edge`, the minus strand in the outer. Too many leave only a hint. */
export function drawGenes(context, axis, scale, edge, hints) {
  if (!axis.genes) return;
  const genes = axis.genesIn(scale.range), pixels = Math.abs(scale.to - scale.from);
  alongScale(context, scale, edge, (pixel, outwards) => {
    if (genes.length > pixels / 2) {
      const note = !hints
        ? ""
        : pixels > 200
        ? `${grouped(genes.length)} genes: zoom in to see them`
        : "genes: zoom in";
      return write(
        context,
        note,
        pixel(scale.low) + pixels / 2,
        outwards * GENE_LANE,
        "center",
        COLOURS.muted,
      );
    }
    for (const gene of genes) {
      const range = axis.geneRange(gene), [left, right] = range.map(pixel), strand = axis.genes.strand[gene];
      const y = outwards * (1 + GENE_LANE * (strand < 0 ? 1.5 : 0.5)), half = GENE_LANE / 2 - 1;
      const endsInView = strand < 0 ? range[0] >= scale.low : range[1] <= scale.high;
      const [tail, tip] = strand < 0 ? [right, left] : [left, right];
      const neck = tip - strand * endsInView * Math.min(6, right - left);
      context.beginPath();
      for (const [x, dy] of [[tail, -half], [neck, -half], [tip, 0], [neck, half], [tail, half]]) {
        context.lineTo(x, y + dy);
      }
      context.closePath();
      Object.assign(context, { fillStyle: css(COLOURS.gene), strokeStyle: "#4d8f78", lineWidth: 0.6 });
      context.fill();
      context.stroke();
      if (right - left > 30) {
        write(
          context,
          axis.geneLabels.shortened(gene, fitsIn(context, right - left - 8)),
          (tail + neck) / 2,
          y + 0.5,
        );
      }
    }
  });
}

/** The gene that is drawn at a pixel of the scale, so far outside the edge, or undefined. */
export function geneAt(axis, scale, pixel, outside) {
  if (!axis.genes || !scale.holds(pixel) || outside < 0 || outside > 2 * GENE_LANE) return undefined;
  const range = [scale.position(pixel - 1), scale.position(pixel + 1)].sort((a, b) => a - b);
  return axis.genesIn(range).findLast((gene) => (axis.genes.strand[gene] < 0) === (outside > GENE_LANE));
}

/** The sequence whose bar or name is drawn at a pixel of the scale, so far outside the edge, or undefined. */
export function sequenceAt(axis, scale, pixel, outside) {
  const near = outside > 0 && (scale.factor < 0 || outside < 34);
  return near && scale.holds(pixel) && axis.names.length ? axis.sequenceAt(scale.position(pixel)) : undefined;
}

/** In the middle of a scale, on a canvas that is `extent` long that way. The genome's name gives way first. */
export function drawTitle(context, genome, place, scale, edge, extent) {
  alongScale(context, scale, edge, (_, outwards) => {
    context.font = `600 ${FONT}`;
    const fits = fitsIn(context, extent - 8),
      name = new Labels([genome]).shortened(0, (text) => fits(`${text}, ${place}`));
    const text = name ? `${name}, ${place}` : place,
      half = Math.min(context.measureText(text).width, extent - 8) / 2;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: css(COLOURS.ink) });
    context.fillText(
      text,
      outwards * clamp((scale.from + scale.to) / 2, half + 4, extent - half - 4),
      0,
      2 * half,
    );
  });
}

/** Break keys into lines. A key is a label and a function that draws its symbol, 14 pixels from `x`, around `y`. */
export function layOutLegend(context, keys, left, right) {
  let [x, y] = [left, 13];
  const placed = keys.map(([label, symbol]) => {
    const size = 19 + context.measureText(label).width;
    if (x > left && x + size > right) [x, y] = [left, y + 17];
    x += size + 12;
    return { label, symbol, x: x - size - 12, y };
  });
  return { placed, bottom: y + 9 };
}

export function drawLegend(context, { placed }) {
  for (const { label, symbol, x, y } of placed) {
    symbol(x, y);
    write(context, label, x + 19, y, "left", COLOURS.muted);
  }
}
