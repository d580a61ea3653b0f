// A genome's sequences end to end, with its genes. A range on an axis is [low, high), counted from 0.

import { Labels } from "./names.js";
import { firstAtLeast, offsets, unpack } from "./packing.js";
import { basePairs, grouped } from "./text.js";

export const FEWEST_BASES = 20;
const EXAMPLE_BASES = 5000;
const GENE_KEYS = { target: "gene", query: "query-gene" };
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const width = ([low, high]) => high - low;
export const middle = ([low, high]) => (low + high) / 2;
export const overlaps = (a, b) => a[0] < b[1] && b[0] < a[1];
export const around = (centre, size) => [centre - size / 2, centre + size / 2];
export const shifted = ([low, high], step) => [low + step, high + step];
export const scaled = (range, factor, fixed) => range.map((end) => fixed + (end - fixed) * factor);

/** The next of 1, 2, 5, 10, 20 and so on. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= least);
}

/** Moved and cut so that it lies within [0, length). */
export function confined(range, length, least) {
  const size = Math.min(Math.max(width(range), least), length);
  const low = clamp(middle(range) - size / 2, 0, length - size);
  return [low, low + size];
}

/** A range, drawn from the pixel `from` to the pixel `to`. */
export class Scale {
  constructor(range, from, to) {
    Object.assign(this, { range, low: range[0], high: range[1], from, to });
    this.factor = (to - from) / width(range);
  }

  pixel(position) {
    return this.from + (position - this.low) * this.factor;
  }

  position(pixel) {
    return this.low + (pixel - this.from) / this.factor;
  }

  /** The whole numbers whose steps are in view. */
  steps() {
    const first = Math.floor(this.low);
    return Array.from({ length: Math.ceil(this.high) - first }, (_, i) => first + i);
  }

  holds(pixel) {
    return (pixel - this.from) * (pixel - this.to) <= 0;
  }
}

export class Axis {
  static async load(sequences, genes) {
    return new Axis(await unpack(sequences), await unpack(genes));
  }

  constructor({ title, names, lengths }, genes) {
    Object.assign(this, { title: title[0], names, genes, origins: offsets(lengths) });
    this.length = Math.max(this.origins.at(-1), 1);
    this.labels = new Labels(names);
    this.geneLabels = genes && new Labels(genes.name);
    this.whole = [0, this.length];
    this.longestGene = genes?.length.reduce((a, b) => Math.max(a, b), 0);
  }

  confine(range) {
    return confined(range, this.length, FEWEST_BASES);
  }

  /** A range widened to this size. One that lies in a single sequence stays in it. */
  padded(range, size) {
    const first = this.origins[this.sequenceAt(range[0])],
      end = this.origins[this.sequenceAt(range[1] - 1) + 1];
    return shifted(confined(around(middle(range) - first, size), end - first, FEWEST_BASES), first);
  }

  withFlanks(range) {
    return this.padded(
      [range[0], Math.max(range[1], range[0] + 1)],
      1.5 * width(range) + (width(range) < 100 ? 60 : 0),
    );
  }

  sizeOf(id) {
    return this.origins[id + 1] - this.origins[id];
  }

  nameAt(position) {
    return this.names[this.sequenceAt(position)];
  }

  /** A base, as SEQ:POSITION. */
  place(position) {
    return `${this.nameAt(position)}:${grouped(this.local(position))}`;
  }

  sequenceAt(position) {
    return clamp(firstAtLeast(this.origins, Math.floor(position) + 1) - 1, 0, this.names.length - 1);
  }

  /** The position in its own sequence, counted from 1. */
  local(position) {
    return Math.floor(position) - this.origins[this.sequenceAt(position)] + 1;
  }

  /** The part of a range in each of its first and last sequence, as SEQ:START-END. One if those are the same. */
  regions(range, number = String) {
    if (!this.names.length) return [];
    const low = Math.round(range[0]), high = Math.max(Math.round(range[1]), low + 1);
    return [...new Set([this.sequenceAt(low), this.sequenceAt(high - 1)])].map((id) => {
      const [origin, end] = this.origins.subarray(id, id + 2);
      return `${this.names[id]}:${number(Math.max(low - origin, 0) + 1)}-${
        number(Math.min(high, end) - origin)
      }`;
    });
  }

  describe(range) {
    if (!width(range)) return `after ${this.place(range[0] - 1)}`;
    if (this.names.length > 1 && width(range) >= this.length) {
      return `${grouped(this.names.length)} sequences (${basePairs(this.length)})`;
    }
    const [first, last] = this.regions(range, grouped);
    const place = last ? `${first.replace(/-[\d,]+$/, "")} to ${last.replace(/1-([\d,]+)$/, "$1")}` : first;
    return `${place ?? "no sequences"} (${basePairs(width(range))})`;
  }

  /** The range of SEQ:START-END or SEQ:POSITION, or null. */
  parse(text) {
    const [, name, ...ends] = text.match(/^(.+):\s*(\d[\d,]*)(?:\s*(?:-|–|\.\.)\s*(\d[\d,]*))?$/s) ?? [];
    if (!name) return null;
    const id = this.#idOf(name);
    if (id < 0) return null;
    const [origin, end] = this.origins.subarray(id, id + 2);
    const [first, last = first] = ends.filter(Boolean).map((end) => origin + Number(end.replaceAll(",", "")));
    return first > Math.min(last, end) ? null : [Math.max(first - 1, origin), Math.min(last, end)];
  }

  /** The reverse of `regions`. */
  parseAll(texts) {
    const ranges = texts.map((text) =>
      this.names.includes(text) ? this.#rangeOf(this.#idOf(text)) : this.parse(text)
    );
    if (!ranges.length || ranges.includes(null)) return null;
    return this.confine([ranges[0][0], ranges.at(-1)[1]]);
  }

  /** What search.js looks through. `describeGene(gene)` gives the selection of a gene. */
  catalogues(role, describeGene) {
    const region = (range) =>
      range &&
      { region: true, [role]: width(range) === 1 ? this.padded(range, 2 * FEWEST_BASES + 1) : range };
    const sequences = {
      lists: [this.names],
      label: () => `sequence of ${this.title}`,
      selection: (id) => region(this.#rangeOf(id)),
      parse: (text) => region(this.parse(text)),
    };
    if (!this.genes) return [sequences];
    const label = (gene) => `gene of ${this.title} at ${this.place(this.genes.start[gene])}`;
    return [sequences, { lists: [this.genes.name, this.genes.id], label, selection: describeGene }];
  }

  /** Texts for the search box that lead to somewhere in a range: a region, and a gene if there is one. */
  examples(range) {
    const regions = this.regions([range[0], Math.min(range[0] + EXAMPLE_BASES, range[1])], grouped).slice(
      0,
      1,
    );
    const genes = this.genesIn(range).filter((gene) => this.genes.start[gene] >= range[0]).slice(0, 1);
    return [...regions, ...genes.map((gene) => this.genes.name[gene])];
  }

  /** A message if a range reaches out of the `region` that the page was made with, or else "". */
  outsideWarning(range, region, role) {
    if (region[0] <= range[0] && range[1] <= region[1]) return "";
    const option = role === "query" ? "--query-region" : "--region";
    return `${this.describe(range)} lies ${overlaps(range, region) ? "partly " : ""}outside ${
      this.describe(region)
    }, ` +
      `for which this page was made. Plot again with ${option} ${this.regions(range)[0]}.`;
  }

  /** The gene that an address names by its name or ID, or null. Of several, the one nearest to `range`. */
  readGene(address, role, range) {
    return address.read(GENE_KEYS[role], (text) => {
      const { name = [], id, start } = this.genes ?? {}, wanted = text.toLowerCase();
      const same = (gene) => wanted && [name[gene], id[gene]].some((known) => known.toLowerCase() === wanted);
      const distance = (gene) => range ? Math.abs(start[gene] - middle(range)) : 0;
      return [...name.keys()].filter(same).sort((a, b) => distance(a) - distance(b))[0];
    });
  }

  geneRange(gene) {
    return [this.genes.start[gene], this.genes.start[gene] + this.genes.length[gene]];
  }

  genesIn([low, high]) {
    const found = [], starts = this.genes?.start ?? [];
    for (let gene = firstAtLeast(starts, low - this.longestGene); starts[gene] < high; gene++) {
      if (starts[gene] + this.genes.length[gene] > low) found.push(gene);
    }
    return found;
  }

  /** As a selection of panel.js. */
  describeGene(gene, role) {
    const { name, id, strand } = this.genes, range = this.geneRange(gene);
    const facts = [[this.title, this.describe(range)], ["Strand", "−.+"[strand[gene] + 1]]];
    const unique = name.indexOf(name[gene]) === name.lastIndexOf(name[gene]);
    return {
      title: `Gene ${name[gene]}`,
      facts: id[gene] ? [["ID", id[gene]], ...facts] : facts,
      [role]: range,
      gene,
      name: name[gene],
      address: [[GENE_KEYS[role], unique ? name[gene] : id[gene] || name[gene]]],
    };
  }

  describeSequence(id, role) {
    const facts = [["Sequence of", this.title], ["Length", `${grouped(this.sizeOf(id))} bp`]];
    return { title: this.names[id], facts, [role]: this.#rangeOf(id) };
  }

  #rangeOf(id) {
    return [this.origins[id], this.origins[id + 1]];
  }

  /** Case counts only where it tells two names apart. */
  #idOf(name) {
    const id = this.names.indexOf(name), lower = name.toLowerCase();
    return id < 0 ? this.names.findIndex((known) => known.toLowerCase() === lower) : id;
  }
}
