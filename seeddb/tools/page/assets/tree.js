// A collection's tree, left of its tracks. `x` is a scale of depths, and `y` one of ranks.

import { clamp } from "./axis.js";
import { Path2D } from "./browser.js";
import { COLOURS, css } from "./rulers.js";

const NODE_REACH = 4;

/** With `leaders`, faint lines lead from the leaves to the names. */
export function drawTree(context, distances, x, y, leaders) {
  const { depth, level, count } = distances, branches = new Path2D(), lines = new Path2D();
  for (let node = 0; node < depth.length; node++) {
    const px = x.pixel(depth[node]);
    if (node < count && leaders) lines.rect(px, y.pixel(level[node] + 0.5), x.to + 3 - px, 0);
    for (const child of node < count ? [] : distances.below(node)) {
      branches.moveTo(px, y.pixel(level[node] + 0.5));
      branches.lineTo(px, y.pixel(level[child] + 0.5));
      branches.lineTo(x.pixel(depth[child]), y.pixel(level[child] + 0.5));
    }
  }
  for (const [path, colour] of [[lines, COLOURS.border], [branches, COLOURS.ink]]) {
    Object.assign(context, { strokeStyle: css(colour), lineWidth: clamp(y.factor / 3, 0.4, 1) });
    context.stroke(path);
  }
}

/** The inner node whose fork is nearest to a pixel, if one is near. */
export function nodeAt(distances, x, y, px, py) {
  const { depth, level, count } = distances;
  let best, least = NODE_REACH;
  for (let node = count; node < depth.length; node++) {
    const ends = distances.below(node).map((child) => y.pixel(level[child] + 0.5));
    const distance = Math.hypot(
      x.pixel(depth[node]) - px,
      clamp(py, Math.min(...ends), Math.max(...ends)) - py,
    );
    if (distance < least) [best, least] = [node, distance];
  }
  return best;
}
