// Pixels that we paint ourselves: a canvas takes seconds to stroke some hundred thousand lines.

import { document } from "./browser.js";

// Milliseconds of painting in each frame. Before the first picture there is nothing to keep moving.
const PAINTING_TIME = 8, FIRST_PAINTING_TIME = 200;

/** The pixels of a frame. All methods but `blend` take the coordinates of the page. */
export class Raster {
  constructor(frame, ratio) {
    Object.assign(this, { left: frame.left, top: frame.top, ratio });
    this.columns = Math.max(Math.round((frame.right - frame.left) * ratio), 1);
    this.rows = Math.max(Math.round((frame.bottom - frame.top) * ratio), 1);
    this.image = new ImageData(this.columns, this.rows);
    this.bytes = new Uint8Array(this.image.data.buffer);
    this.work = 0;
  }

  /** Whether enough was painted since this last held that it is time to look at the clock. */
  isDue() {
    if (++this.work < 20_000) return false;
    this.work = 0;
    return true;
  }

  /** Paint only along the scale `x`, between two pixels, from now on. */
  clip(x, top, bottom) {
    this.firstColumn = Math.max(Math.round((x.from - this.left) * this.ratio), 0);
    this.endColumn = Math.min(Math.round((x.to - this.left) * this.ratio), this.columns);
    this.firstRow = Math.max(Math.round((top - this.top) * this.ratio), 0);
    this.endRow = Math.min(Math.round((bottom - this.top) * this.ratio), this.rows);
  }

  blend(column, row, colour, alpha) {
    if (column < this.firstColumn || column >= this.endColumn || row < this.firstRow || row >= this.endRow) {
      return;
    }
    const bytes = this.bytes, at = 4 * (row * this.columns + column);
    bytes[at] += (colour[0] - bytes[at]) * alpha + 0.5;
    bytes[at + 1] += (colour[1] - bytes[at + 1]) * alpha + 0.5;
    bytes[at + 2] += (colour[2] - bytes[at + 2]) * alpha + 0.5;
    this.work++;
  }

  /** At least one pixel wide and high. */
  rectangle(x, y, width, height, colour, alpha) {
    const ratio = this.ratio;
    const left = Math.round((x - this.left) * ratio), top = Math.round((y - this.top) * ratio);
    const right = Math.min(Math.max(Math.round((x + width - this.left) * ratio), left + 1), this.columns);
    const bottom = Math.min(Math.max(Math.round((y + height - this.top) * ratio), top + 1), this.endRow);
    for (let row = Math.max(top, this.firstRow); row < bottom; row++) {
      for (let column = Math.max(left, 0); column < right; column++) this.blend(column, row, colour, alpha);
    }
  }

  /** Step along the longer direction, and shade the pixels across it by how much of each the line covers. */
  line(x0, y0, x1, y1, colour, thickness, dashed) {
    const ratio = this.ratio, steep = Math.abs(y1 - y0) > Math.abs(x1 - x0);
    const along = (steep ? y0 - this.top : x0 - this.left) * ratio;
    const across = (steep ? x0 - this.left : y0 - this.top) * ratio;
    const run = (steep ? y1 - y0 : x1 - x0) * ratio, slope = (steep ? x1 - x0 : y1 - y0) * ratio / run || 0;
    const half = thickness * ratio * Math.sqrt(1 + slope * slope) / 2;
    const first = Math.max(Math.round(Math.min(along, along + run)), steep ? this.firstRow : 0);
    const end = Math.min(Math.round(Math.max(along, along + run)), steep ? this.endRow : this.columns);
    for (let step = first; step < end; step++) {
      if (dashed && Math.abs(step - along) % (7 * ratio) > 4 * ratio) continue;
      const centre = across + (step + 0.5 - along) * slope;
      for (let side = Math.floor(centre - half); side < centre + half; side++) {
        const alpha = Math.min(side + 1, centre + half) - Math.max(side, centre - half);
        this.blend(steep ? side : step, steep ? step : side, colour, alpha);
      }
    }
  }
}

/**
 * The picture inside a frame. A slow one is painted over several frames, while the last finished picture is
 * moved and stretched to stand in for it. A scene has `frame`, the scales `columns` across and `panes`
 * up or down, and a `key` that tells it from others.
 */
export class Layer {
  /** `paint(raster, scene)` is a generator that yields now and then. */
  constructor(paint) {
    this.paint = paint;
    this.canvas = document.createElement("canvas");
  }

  /** Whether what was drawn is final. */
  draw(context, scene, ratio) {
    const key = JSON.stringify([scene.key, scene.frame, ratio]),
      deadline = performance.now() + (this.shown ? PAINTING_TIME : FIRST_PAINTING_TIME);
    if (!this.job && this.shown?.key !== key) this.#begin(scene, key, ratio);
    while (this.job && performance.now() < deadline) if (this.job.steps.next().done) this.#finish();
    const old = this.shown?.scene;
    for (const [i, x] of old ? scene.columns.entries() : []) {
      scene.panes.forEach((y, j) => this.#show(context, x, y, old.columns[i], old.panes[j]));
    }
    return this.shown?.key === key;
  }

  #begin(scene, key, ratio) {
    const size = JSON.stringify([scene.frame, ratio]);
    if (size !== this.size) Object.assign(this, { size, raster: new Raster(scene.frame, ratio) });
    this.raster.bytes.fill(255);
    this.job = { scene, key, steps: this.paint(this.raster, scene) };
  }

  #finish() {
    const { columns, rows, image } = this.raster, canvas = this.canvas;
    if (canvas.width !== columns || canvas.height !== rows) {
      Object.assign(canvas, { width: columns, height: rows });
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
    [this.shown, this.job] = [this.job, null];
  }

  #show(context, x, y, oldX, oldY) {
    if (!oldX || !oldY) return;
    const { frame } = this.shown.scene;
    const [left, right] = [frame.left, frame.right].map((pixel) => x.pixel(oldX.position(pixel)));
    const [top, bottom] = [frame.top, frame.bottom].map((pixel) => y.pixel(oldY.position(pixel)));
    context.save();
    context.beginPath();
    context.rect(x.from, y.from, x.to - x.from, y.to - y.from);
    context.clip();
    context.imageSmoothingEnabled = false;
    context.drawImage(this.canvas, left, top, right - left, bottom - top);
    context.restore();
  }
}
