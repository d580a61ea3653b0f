// Descriptions, in the tooltip and in the panel of the selection.
//
// A description is `{ title, facts }`, and each fact a label and a value. A value is a text, or a list of texts
// and links, which are `{ text, selection() }`. `more()` may give further facts, which only the panel has room for.
// A selection is a description with its ranges `target` and `query`, and the pairs of its `address`.

import { byId, element, grouped } from "./text.js";

// A browser lays out this many links in about 0.1 s.
const MOST_LISTED = 2000;

/** A value of links to the first `most` items. A last link leads to a list of all, with this `title`. */
export function linksTo(title, items, most, link) {
  const text = `and ${grouped(items.length - most)} more`;
  const selection = () => ({
    title,
    facts: [[grouped(items.length), linksTo(title, items, MOST_LISTED, link)]],
  });
  const rest = items.length <= most ? [] : [most < MOST_LISTED ? { text, selection } : text];
  return items.length ? [...Array.from(items.slice(0, most), link), ...rest] : "none";
}

/** Without `follow(selection)`, links are plain text. */
function describeIn(node, title, facts, follow) {
  const item = (part) => {
    if (!follow || !part.selection) return part.text ?? part;
    const onclick = (event) => {
      event.preventDefault();
      follow(part.selection());
    };
    return Object.assign(element("a", part.text), { href: "#", onclick });
  };
  const listed = (part, i, { length }) => [element("span", item(part), i + 1 < length ? ";" : ""), " "];
  const value = (parts) => Array.isArray(parts) ? parts.flatMap(listed) : [parts];
  const lines = facts.flatMap(([label, parts]) => [element("dt", label), element("dd", ...value(parts))]);
  node.replaceChildren(element("strong", title), element("dl", ...lines));
}

/** Show a selection or null, and of the buttons under it those with these ids. */
export function showSelection(selection, buttons, follow) {
  byId("selection").hidden = !selection;
  if (!selection) return;
  for (const button of byId("actions").children) button.hidden = !buttons.includes(button.id);
  describeIn(byId("details"), selection.title, [...selection.facts, ...selection.more?.() ?? []], (next) => {
    // The link is about to be replaced, and the keyboard would lose its place.
    byId("details").focus({ preventScroll: true });
    follow(next);
  });
  byId("details").scrollTop = 0;
}

export function showTip(description, point) {
  const tip = byId("tip"), stage = byId("stage");
  tip.hidden = !description;
  if (!description) return;
  describeIn(tip, description.title, description.facts);
  const beside = (pixel, size, room) =>
    Math.max(pixel + 14 + size < room ? pixel + 14 : pixel - 14 - size, 0);
  tip.style.left = `${beside(point[0], tip.offsetWidth, stage.clientWidth)}px`;
  tip.style.top = `${beside(point[1], tip.offsetHeight, stage.clientHeight)}px`;
}
