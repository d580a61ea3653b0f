// A collection's genomes and what lies on their tracks, as ../tracks.py packs it. Genome 0 is the reference.

import { Distances } from "./distances.js";
import { Labels } from "./names.js";
import { firstAtLeast, offsets, unpackAll } from "./packing.js";

export class Collection {
  static async load(reference, content) {
    const tables = await unpackAll(content, ["genomes", "variants", "alleles", "uncalled", "rearranged"]);
    const distances = await Distances.load(tables.genomes.name.length, content.distances);
    return new Collection(reference, content.shown, tables, distances);
  }

  /** The tables cover only the range `shown`. */
  constructor(reference, shown, tables, distances) {
    const names = tables.genomes.name, { passed, filtered, width: [size] } = tables.variants;
    Object.assign(this, tables, {
      reference,
      shown,
      distances,
      names,
      count: names.length,
      labels: new Labels(names),
    });
    this.typeLabels = new Labels(tables.genomes.type);
    this.bins = Math.ceil(reference.length / size);
    this.before = { passed: offsets(passed), filtered: offsets(filtered) };
    // The carriers of an allele rise, and are stored as their steps.
    const { counts, steps } = this.alleles, first = this.firstCarrier = offsets(counts);
    const carriers = this.allCarriers = Int32Array.from(steps);
    for (let allele = 0; allele < counts.length; allele++) {
      for (let at = first[allele] + 1; at < first[allele + 1]; at++) carriers[at] += carriers[at - 1];
    }
  }

  /** Or null. */
  numberOf(name) {
    return this.names.includes(name) ? this.names.indexOf(name) : null;
  }

  /** The place in the table `variants` of a genome's first bin at or after a position. */
  binAt(genome, position) {
    const { bin, width: [size] } = this.variants;
    return firstAtLeast(bin, genome * this.bins + Math.min(Math.ceil(position / size), this.bins));
  }

  /** `[passed, filtered]` in the bins that start within a range. */
  variantsIn(genome, range) {
    const [first, end] = range.map((position) => this.binAt(genome, position));
    return [this.before.passed, this.before.filtered].map((sums) => sums[end] - sums[first]);
  }

  carriers(allele) {
    return this.allCarriers.subarray(this.firstCarrier[allele], this.firstCarrier[allele + 1]);
  }

  carries(genome, allele) {
    const carriers = this.carriers(allele);
    return carriers[firstAtLeast(carriers, genome)] === genome;
  }

  /** The distinct variants that start in a range: those of a genome, or without one all. */
  allelesIn([low, high], genome) {
    const { start } = this.alleles, found = [];
    for (let allele = firstAtLeast(start, low); start[allele] < high; allele++) {
      if (genome === undefined || this.carries(genome, allele)) found.push(allele);
    }
    return found;
  }

  /** `{ track, number, genome, range, kind }` for a stretch of the track "uncalled" or "rearranged". */
  stretch(track, number) {
    const { start, length, kind, kindTexts } = this[track],
      size = this.reference.length,
      first = start[number] % size;
    const genome = Math.floor(start[number] / size);
    return { track, number, genome, range: [first, first + length[number]], kind: kindTexts[kind[number]] };
  }

  /** Those of a genome that overlap a range. */
  stretches(track, genome, [low, high]) {
    const { start, length } = this[track], origin = genome * this.reference.length, found = [];
    const end = origin + Math.min(high, this.reference.length);
    for (let number = firstAtLeast(start, origin); start[number] < end; number++) {
      if (start[number] + length[number] > origin + low) found.push(this.stretch(track, number));
    }
    return found;
  }
}
