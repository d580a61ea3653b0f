// A view on a canvas: the one on the screen, or a larger one that is saved as PNG.

import { fill, FONT, WHITE } from "./rulers.js";
import { element } from "./text.js";

// A saved picture is laid out at this size or more, with three pixels for each of the page.
const LEAST_SAVED_SIZE = [900, 600], SAVED_RATIO = 3;
const LONGEST_FILE_NAME = 120;

/** Whether the picture is final. `hints` are the remarks that only make sense on the screen. */
export function drawView(view, canvas, size, ratio, hints) {
  const [width, height] = size.map((pixels) => Math.round(pixels * ratio)), context = canvas.getContext("2d");
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.font = FONT;
  fill(context, WHITE, 0, 0, ...size);
  return view.draw(context, size, ratio, hints);
}

/** The view is left laid out for the picture, so it must be drawn again. */
export function savePicture(view, screenSize) {
  const canvas = element("canvas"),
    size = screenSize.map((pixels, i) => Math.max(pixels, LEAST_SAVED_SIZE[i]));
  // A few tracks do not fill the height.
  drawView(view, canvas, size, 1, false);
  size[1] = Math.min(size[1], view.scene.usedHeight ?? Infinity);
  while (!drawView(view, canvas, size, SAVED_RATIO, false));
  const parts = [view.title, ...view.caption()].map((text) =>
    text.replace(/[^\p{L}\d._]+/gu, "-").replace(/^[-.]+|-$/g, "")
  );
  const name = Array.from(parts.join("_")).slice(0, LONGEST_FILE_NAME).join("");
  canvas.toBlob((picture) => {
    const href = URL.createObjectURL(picture);
    Object.assign(element("a"), { href, download: `${name}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
