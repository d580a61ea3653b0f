// A genome's sequences end to end, with its genes. A range on an axis is [low, high), counted from 0.

import { firstAtLeast, offsets, unpack } from "./packing.js";
import { basePairs, grouped } from "./text.js";

export const FEWEST_BASES = 20;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const width = ([low, high]) => high - low;
export const middle = ([low, high]) => (low + high) / 2;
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
    const id = this.names.indexOf(name);
    if (id < 0) return null;
    const [origin, end] = this.origins.subarray(id, id + 2);
    const [first, last = first] = ends.filter(Boolean).map((own) => origin + Number(own.replaceAll(",", "")));
    return first > Math.min(last, end) ? null : [Math.max(first - 1, origin), Math.min(last, end)];
  }

  /** The reverse of `regions`. */
  parseAll(texts) {
    const ranges = texts.map((text) => this.parse(text));
    if (!ranges.length || ranges.includes(null)) return null;
    return this.confine([ranges[0][0], ranges.at(-1)[1]]);
  }

  /** `{ range, gene }` for a sequence, a region or a gene, or null. A whole name wins: names may hold colons. */
  find(text) {
    const id = this.names.indexOf(text), lower = text.toLowerCase();
    const range = id < 0 ? this.parse(text) : [this.origins[id], this.origins[id + 1]];
    if (range) return { range: width(range) === 1 ? this.padded(range, 2 * FEWEST_BASES + 1) : range };
    for (const same of [(name) => name === text, (name) => name.toLowerCase() === lower]) {
      const gene = this.genes?.name.findIndex((name, i) => same(name) || same(this.genes.id[i])) ?? -1;
      if (gene >= 0) {
        return { range: this.padded(this.geneRange(gene), 1.5 * this.genes.length[gene]), gene };
      }
    }
    return null;
  }

  /** The first few names of sequences and genes that hold the text. */
  suggest(text) {
    const found = [], lower = text.toLowerCase();
    for (const names of [this.names, this.genes?.name ?? [], this.genes?.id ?? []]) {
      for (const name of names) if (found.length < 10 && name.toLowerCase().includes(lower)) found.push(name);
    }
    return found;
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

  describeGene(gene) {
    const { name, id, strand } = this.genes;
    const facts = [[this.title, this.describe(this.geneRange(gene))], ["Strand", "−.+"[strand[gene] + 1]]];
    return { title: `Gene ${name[gene]}`, facts: id[gene] ? [["ID", id[gene]], ...facts] : facts };
  }
}
