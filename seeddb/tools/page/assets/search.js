// The search box: matching a text with names, and the list of suggestions under it.
//
// A catalogue is `{ lists, label(i), selection(i) }`. Each of its lists has a name for every entry, and the first
// is the one shown. It may also have `parse(text)`, which gives the selection for a region, or null.

import { byId, element, grouped } from "./text.js";

const MOST_SUGGESTIONS = 10;
// The ranks of a match: the same text, the same but for case, one of several names, the start, any part.
const [SAME, CASELESS, SYNONYM, START, PART, NO_MATCH] = [0, 1, 2, 3, 4, 5];
const lowerCased = new WeakMap();

function rankOf(name, lower, text, wanted) {
  const at = lower.indexOf(wanted);
  if (at < 0) return NO_MATCH;
  if (lower === wanted) return name === text ? SAME : CASELESS;
  return lower.split(/[/,;|]/).includes(wanted) ? SYNONYM : at === 0 ? START : PART;
}

/** The entries that match, the best first, as `{ rank, catalogue, entry, name }`. */
function matchesOf(catalogues, text) {
  const ranked = Array.from({ length: NO_MATCH + 1 }, () => []), wanted = text.toLowerCase();
  for (const catalogue of catalogues) {
    const { lists } = catalogue;
    for (const list of lists) {
      if (!lowerCased.has(list)) lowerCased.set(list, list.map((name) => name.toLowerCase()));
    }
    const lowers = lists.map((list) => lowerCased.get(list));
    for (let entry = 0; entry < lists[0].length; entry++) {
      let rank = NO_MATCH, name;
      for (const [i, list] of lists.entries()) {
        const next = rankOf(list[entry], lowers[i][entry], text, wanted);
        if (next < rank) [rank, name] = [next, list[entry]];
      }
      if (rank < NO_MATCH) ranked[rank].push({ rank, catalogue, entry, name });
    }
  }
  return ranked.flat();
}

export class SearchBox {
  #suggestions = [];
  #active = -1;

  /** `catalogues()` gives those of the view. `go(selection, remark)` shows a result, and `fail(text)` none. */
  constructor(catalogues, go, fail) {
    Object.assign(this, { catalogues, go, fail, input: byId("place"), list: byId("suggestions") });
    this.input.oninput = () => this.#suggest(this.input.value.trim());
    this.input.onblur = () => this.#suggest("");
    this.input.onkeydown = (event) => this.#key(event);
    // The box keeps the focus, or the list would close before the click ends.
    this.list.onmousedown = (event) => event.preventDefault();
    byId("search").onsubmit = (event) => {
      event.preventDefault();
      if (this.#active < 0) this.#submit(this.input.value.trim());
      else this.#choose(this.#suggestions[this.#active]);
    };
  }

  #submit(text) {
    const catalogues = this.catalogues(), found = text ? matchesOf(catalogues, text) : [], [best] = found;
    this.#suggest("");
    // A whole name wins over a region, since names may hold colons.
    const region = best?.rank <= CASELESS ? null : catalogues.map((one) => one.parse?.(text)).find(Boolean);
    if (region) return this.go(region, "");
    if (!best) return text && this.fail(text);
    const equals = found.filter(({ rank, catalogue }) =>
      rank === best.rank && (rank > SYNONYM || catalogue === best.catalogue)
    );
    const remark = `“${text}” fits ${grouped(equals.length)} names. This is ${best.name}, ` +
      `${best.catalogue.label(best.entry)}. The box suggests the others as you type.`;
    this.go(best.catalogue.selection(best.entry), equals.length > 1 ? remark : "");
  }

  #choose({ catalogue, entry, name }) {
    this.input.value = name;
    this.#suggest("");
    this.go(catalogue.selection(entry), "");
  }

  #suggest(text) {
    const found = text ? matchesOf(this.catalogues(), text) : [];
    this.#suggestions = found.slice(0, MOST_SUGGESTIONS);
    const items = this.#suggestions.map((match, i) => {
      const item = element("li", match.name, " ", element("small", match.catalogue.label(match.entry)));
      return Object.assign(item, {
        id: `suggestion-${i}`,
        role: "option",
        onclick: () => this.#choose(match),
      });
    });
    const more = found.length - items.length;
    if (more) {
      items.push(Object.assign(element("li", element("small", `${grouped(more)} more`)), { role: "none" }));
    }
    this.list.replaceChildren(...items);
    this.list.hidden = !items.length;
    this.input.ariaExpanded = items.length > 0;
    this.#activate(-1);
  }

  #activate(number) {
    this.#active = number;
    this.#suggestions.forEach((_, i) => this.list.children[i].ariaSelected = i === number);
    this.input.setAttribute("aria-activedescendant", number < 0 ? "" : `suggestion-${number}`);
  }

  #key(event) {
    const count = this.#suggestions.length;
    if (event.key === "Escape" && count) this.#suggest("");
    else if (event.key === "Escape") byId("plot").focus();
    else if (event.key === "ArrowDown" && count) this.#activate((this.#active + 1) % count);
    else if (event.key === "ArrowDown") this.#suggest(this.input.value.trim());
    else if (event.key === "ArrowUp" && count) {
      this.#activate((Math.max(this.#active, 0) + count - 1) % count);
    } else return;
    event.preventDefault();
  }
}
