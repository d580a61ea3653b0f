// Numbers as text, and text in the page. Names come from users' files, so nothing here parses markup.

import { document } from "./browser.js";

const GROUPED = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });

export const byId = (id) => document.getElementById(id);
export const grouped = (number) => GROUPED.format(number);
export const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;

export function basePairs(length) {
  const [unit, name] = [[1e9, "Gb"], [1e6, "Mb"], [1e3, "kb"]].find(([own]) => length >= own) ?? [1, "bp"];
  return `${Number((Math.round(length) / unit).toPrecision(3))}\u00a0${name}`;
}

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

export function option(label, value) {
  return Object.assign(element("option", label), { value });
}

/** Show a description, which is `{ title, facts }` with a label and a value in each fact. */
export function describeIn(node, { title, facts }) {
  const lines = facts.flatMap(([label, value]) => [element("dt", label), element("dd", value)]);
  node.replaceChildren(element("strong", title), element("dl", ...lines));
}

/** Also null, for nothing. */
export function showSelection(description) {
  byId("selection").hidden = !description;
  if (description) describeIn(byId("details"), description);
}
