// Long names, cut down to what tells them from the others.

// A name is compared with at most this many on each side of it in the list.
const MOST_RIVALS = 10_000;
const LONGEST_NAME = 300;

export class Labels {
  #orders = new Map();

  constructor(names) {
    this.names = names;
  }

  /** The most of a name for which `fits(text)` holds, with "…" for what is cut. */
  shortened(id, fits) {
    const name = this.names[id];
    if (fits(name)) return name;
    const letters = Array.from(name);
    if (!this.#orders.has(id)) this.#orders.set(id, this.#byImportance(id, letters));
    const order = this.#orders.get(id);
    let [low, high] = [0, Math.min(letters.length, LONGEST_NAME)];
    while (high - low > 1) {
      const count = (low + high) >>> 1;
      if (fits(keeping(letters, order.slice(0, count)))) low = count;
      else high = count;
    }
    return low ? keeping(letters, order.slice(0, low)) : "";
  }

  /** The places of a name's letters, by their distance from one at which another name parts from it. */
  #byImportance(id, letters) {
    const name = this.names[id], partings = new Set();
    for (const rival of this.names.slice(Math.max(id - MOST_RIVALS, 0), id + MOST_RIVALS)) {
      let shared = 0;
      while (shared < name.length && name[shared] === rival[shared]) shared++;
      if (rival !== name) partings.add(Math.min(shared, name.length - 1));
    }
    const places = [...partings.size ? partings : [0]].map((at) => Array.from(name.slice(0, at)).length);
    const last = Math.max(...places);
    let word = 0;
    const words = letters.map((letter) => /[\p{L}\d]/u.test(letter) ? word : (word += 2) - 1);
    // The last parting tells the name from its closest rival, and a word is best kept whole.
    const costs = letters.map((_, at) =>
      Math.min(
        ...places.map((place) =>
          (Math.abs(at - place) + (place === last ? 0 : 0.5)) * (words[at] === words[place] ? 1 : 10)
        ),
      )
    );
    return letters.map((_, at) => at).sort((a, b) => costs[a] - costs[b]);
  }
}

function keeping(letters, places) {
  const kept = new Set(places);
  return letters.map((letter, at) => kept.has(at) ? letter : !at || kept.has(at - 1) ? "…" : "").join("");
}
