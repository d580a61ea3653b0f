// The part of the page's address after "#", which holds the view.

export class Address {
  #read = new Set();
  #refused = [];

  constructor(text) {
    this.values = new URLSearchParams(text);
  }

  /** What `parse(value, ...moreValues)` makes of a key, or null. A value that it refuses is remembered. */
  read(key, parse) {
    this.#read.add(key);
    if (!this.values.has(key)) return null;
    const found = parse(...this.values.getAll(key)) ?? null;
    if (found === null) this.#refused.push(key);
    return found;
  }

  /** A number that is not negative. */
  amount(key) {
    return this.read(key, (text) => /^\d+(\.\d+)?$/.test(text) ? Number(text) : null);
  }

  /** A place in a list of this length. */
  index(key, count) {
    return this.read(key, (text) => /^\d+$/.test(text) && Number(text) < count ? Number(text) : null);
  }

  /** A sentence on the keys that were refused or never read, or "". */
  get complaint() {
    const ignored = [...this.values].filter(([key]) => this.#refused.includes(key) || !this.#read.has(key));
    const listed = ignored.map(([key, value]) => `“${key}=${value}”`).join(", ");
    return listed && `This page has nothing for ${listed} in its address, and shows the view without that.`;
  }
}

/** From pairs of a key and a value. */
export function hashOf(pairs) {
  return `#${String(new URLSearchParams(pairs)).replaceAll("%3A", ":")}`;
}
