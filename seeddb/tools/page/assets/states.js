// The states of the target's genes in each query, as ../states.py packs them. Queries count from 0.

import { overlaps } from "./axis.js";
import { firstAtLeast } from "./packing.js";

export class GeneStates {
  constructor(table, target, count) {
    Object.assign(this, { table, target, count });
  }

  /** The transcripts of a gene on the axis: those with its name, or else those within it on its strand. */
  transcriptsOf(gene) {
    const { table: { start, length, minus, gene: names }, target } = this, range = target.geneRange(gene);
    const near = [...start.keys()].filter((i) => overlaps([start[i], start[i] + length[i]], range));
    const named = near.filter((i) => names[i] === target.genes.name[gene]);
    const within = (i) => start[i] >= range[0] && start[i] + length[i] <= range[1];
    return named.length
      ? named
      : near.filter((i) => within(i) && minus[i] === +(target.genes.strand[gene] < 0));
  }

  stateIn(transcript, query) {
    const { cell, state, stateTexts, usual } = this.table, wanted = transcript * this.count + query;
    const at = firstAtLeast(cell, wanted);
    return cell[at] === wanted ? stateTexts[state[at]] : usual[0];
  }

  /** A fact for each transcript of a gene, in one query. */
  facts(gene, query) {
    const transcripts = this.transcriptsOf(gene);
    const label = (i) => transcripts.length > 1 ? `State of ${this.table.transcript[i]}` : "State";
    return transcripts.map((transcript) => [label(transcript), this.stateIn(transcript, query)]);
  }

  /** `[label, queries]` for each state that a transcript of a gene has, the rarest first. */
  groups(gene) {
    const transcripts = this.transcriptsOf(gene);
    return transcripts.flatMap((transcript) => {
      const groups = new Map(),
        suffix = transcripts.length > 1 ? ` (${this.table.transcript[transcript]})` : "";
      for (let query = 0; query < this.count; query++) {
        const label = this.stateIn(transcript, query) + suffix;
        if (!groups.has(label)) groups.set(label, []);
        groups.get(label).push(query);
      }
      return [...groups].sort(([, a], [, b]) => a.length - b.length);
    });
  }
}
