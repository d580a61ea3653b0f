// Numbers as text, and text in the page. Names come from users' files, so nothing here parses markup.

import { document } from "./browser.js";

const GROUPED = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });

export const byId = (id) => document.getElementById(id);
export const grouped = (number) => GROUPED.format(number);
export const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = (share) => `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function basePairs(length) {
  const [unit, name] = [[1e9, "Gb"], [1e6, "Mb"], [1e3, "kb"]].find(([size]) => length >= size) ?? [1, "bp"];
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
