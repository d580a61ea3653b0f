// A collection's matrix of distances, right of its tracks.

import { width } from "./axis.js";
import { document } from "./browser.js";
import { COLOURS, css, fill, WHITE, write } from "./rulers.js";
import { grouped } from "./text.js";

const NO_DISTANCE = [150, 150, 150];
// From near to far. Lightness falls all the way, so the order shows without colour.
const DISTANCE_COLOURS = [[255, 251, 220], [150, 212, 185], [45, 150, 190], [25, 45, 115]];

function distanceColour(share) {
  const at = share * (DISTANCE_COLOURS.length - 1),
    step = Math.min(Math.floor(at), DISTANCE_COLOURS.length - 2);
  return DISTANCE_COLOURS[step].map((value, i) =>
    value + (DISTANCE_COLOURS[step + 1][i] - value) * (at - step)
  );
}

function matrixPicture(distances) {
  const { count, order, farthest } = distances, image = new ImageData(count, count);
  const palette = Array.from({ length: 256 }, (_, i) => [...distanceColour(i / 255), 255]);
  for (let cell = 0; cell < count * count; cell++) {
    const distance = distances.between(order[cell % count], order[Math.floor(cell / count)]);
    image.data.set(
      distance < 0 ? [...NO_DISTANCE, 255] : palette[Math.round(255 * distance / farthest)],
      4 * cell,
    );
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: count, height: count });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** Both scales are of ranks. The cells of a `pair` get a frame. */
export function drawMatrix(context, distances, x, y, pair) {
  const { order, farthest } = distances, span = width(x.range);
  distances.picture ??= matrixPicture(distances);
  context.save();
  context.beginPath();
  context.rect(x.from, y.from, x.to - x.from, y.to - y.from);
  context.clip();
  context.imageSmoothingEnabled = x.factor < 1;
  context.drawImage(
    distances.picture,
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
    for (const row of y.steps()) {
      for (const column of x.steps()) {
        const distance = distances.between(order[row], order[column]),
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
  Object.assign(context, { strokeStyle: css(COLOURS.minus), lineWidth: 2 });
  for (const [row, column] of pair ? [pair, pair.toReversed()] : []) {
    context.strokeRect(x.pixel(distances.level[column]), y.pixel(distances.level[row]), x.factor, y.factor);
  }
  context.restore();
  const [left, right, top] = [x.from + 20, x.to, y.to + 8];
  for (let px = left; px < right; px++) {
    fill(context, distanceColour((px - left) / (right - left)), px, top, 1, 8);
  }
  write(context, "0", left, top + 18, "left", COLOURS.muted);
  write(context, grouped(farthest), right, top + 18, "right", COLOURS.muted);
  write(context, "substitutions", (left + right) / 2, top + 32, "center", COLOURS.muted);
}
