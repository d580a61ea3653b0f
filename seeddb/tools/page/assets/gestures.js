// From the mouse, fingers and keys to a view's `pan`, `zoom`, `box`, `at`, `click` and `key`.

import { document } from "./browser.js";
import { showTip } from "./panel.js";
import { byId } from "./text.js";

// A pointer that moves fewer pixels than this has clicked.
const LEAST_DRAG = 4;
const ARROWS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2, "_": 2 };

/** `current()` gives the view, and `changed(jumped)` has it drawn. */
export function listenTo(canvas, current, changed) {
  const pointers = new Map(), pointOf = (event) => [event.offsetX, event.offsetY];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  let drag = null;

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    drag = { start: pointOf(event), boxed: event.shiftKey, moved: pointers.size > 1 };
  };
  canvas.onpointermove = (event) => {
    const point = pointOf(event), before = pointers.get(event.pointerId);
    if (!before) return showTip(current().at(...point), point);
    drag.moved ||= distance(point, drag.start) >= LEAST_DRAG;
    if (!drag.moved) return;
    showTip(null);
    pointers.set(event.pointerId, point);
    const other = [...pointers.values()].find((finger) => finger !== point);
    if (drag.boxed) return showBox(corners(drag.start, point));
    if (other) {
      current().zoom(Math.max(distance(before, other), 1) / Math.max(distance(point, other), 1), other);
    } else current().pan(point[0] - before[0], point[1] - before[1]);
    changed(false);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    showBox(null);
    showTip(null);
    if (event.type === "pointercancel") return;
    if (!drag.moved) current().click(...pointOf(event));
    else if (drag.boxed) current().box(...corners(drag.start, pointOf(event)));
    changed(drag.moved && drag.boxed);
  };
  canvas.onpointerleave = () => showTip(null);
  canvas.ondblclick = (event) => {
    current().zoom(event.shiftKey ? 4 : 0.25, pointOf(event));
    changed(false);
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A wheel may count lines, and a pinch on a touchpad comes as small steps with the control key.
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) current().pan(-event.deltaX, 0);
    else current().zoom(2 ** Math.max(Math.min(pixels / 200, 1), -1), pointOf(event));
    showTip(null);
    changed(false);
  }, { passive: false });

  globalThis.addEventListener("keydown", (event) => {
    const { key, target } = event, view = current();
    const onPlot = target === canvas || target === document.body;
    // AltGr, which some keyboards need for brackets, comes as control with alt.
    if (event.metaKey || event.ctrlKey !== event.altKey || target.matches?.("#place, #threshold")) return;
    if (key === "/") byId("place").select();
    else if (key === "Escape") view.select(null);
    else if (target.matches?.("select") && !"[]".includes(key)) return;
    else if (key in ZOOMS) view.zoom(ZOOMS[key]);
    else if (key === "0") view.reset();
    else if (key in ARROWS && onPlot) view.pan(...ARROWS[key]);
    else if ("[]".includes(key) || onPlot && ["n", "p", "Enter"].includes(key)) view.key(key);
    else return;
    event.preventDefault();
    showTip(null);
    changed(["0", "[", "]", "Enter"].includes(key));
  });
}

/** The upper left and the lower right. */
function corners(a, b) {
  return [Math.min, Math.max].map((choose) => [choose(a[0], b[0]), choose(a[1], b[1])]);
}

function showBox(box) {
  byId("box").hidden = !box;
  if (!box) return;
  const [[left, top], [right, bottom]] = box;
  const sizes = Object.entries({ left, top, width: right - left, height: bottom - top });
  for (const [name, pixels] of sizes) byId("box").style[name] = `${pixels}px`;
}
