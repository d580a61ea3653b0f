// What each thing in the picture of a pair says of itself. These are the selections of panel.js.

import { width } from "./axis.js";
import { END_NAMES, Junction } from "./junctions.js";
import { countsIn } from "./mismatches.js";
import { basePairs, capitalised, grouped, percent } from "./text.js";

export class PairFacts {
  /** `bases` may be null. `stateFacts(gene)` tells the state of a gene of the target. */
  constructor(pair, bases, stateFacts) {
    Object.assign(this, { pair, bases, stateFacts });
  }

  /** `mismatch` is the `[x, y]` of one that is pointed at, if any. */
  row(row, mismatch) {
    const { pair, bases } = this, { minus, identity, mapq } = pair.rows;
    const facts = [["Strand", minus[row] ? "− (opposite)" : "+ (same)"]];
    if (identity[row] >= 0) facts.push(["Identity", `${identity[row] / 100}%`]);
    if (mapq[row] >= 0) {
      facts.push(["Mapping quality", `${mapq[row]}${pair.isDoubtful(row) ? " (may be another copy)" : ""}`]);
    }
    if (mismatch) {
      const [x, y] = mismatch, letters = `${bases.targetLetter(x)} → ${bases.queryLetter(row, y)}`;
      facts.push(["Mismatch", `${letters} at ${pair.target.place(x)}, query ${pair.query.place(y)}`]);
    }
    const ranges = [[pair.left[row], pair.right[row]], [pair.low[row], pair.high[row]]];
    return { row, address: [["row", row]], ...this.#placed("Row", ...ranges, facts) };
  }

  /** The gap before a block. */
  gap(block) {
    const { x0, x1, y0, y1 } = this.pair, query = [y1[block - 1], y0[block]].sort((a, b) => a - b);
    const target = [x1[block - 1], Math.max(x0[block], x1[block - 1])];
    const title = !width(query)
      ? "Deletion from the query"
      : !width(target)
      ? "Insertion in the query"
      : "Gap in both";
    return this.#placed(title, target, query, []);
  }

  /** With an `end`, 0 or 1, it has the `junction` there. */
  rearrangement(number, end = null) {
    const { kind, target, targetSize, query, querySize } = this.pair.rearrangements;
    const ranges = [[target, targetSize], [query, querySize]].map(([starts, sizes]) => [
      starts[number],
      starts[number] + sizes[number],
    ]);
    const junction = end === null ? null : new Junction(this.pair, number, end);
    const mates = this.#mates(number).map((base) => this.pair.target.place(base));
    const facts = junction?.facts() ?? (mates.length ? [["Joined to", mates]] : []);
    const address = [["rearrangement", number], ...junction ? [["end", END_NAMES[end]]] : []];
    return {
      rearrangement: number,
      junction,
      address,
      ...this.#placed(capitalised(kind[number]), ...ranges, facts),
    };
  }

  /** Its line in the list. */
  summary(number) {
    const { target: axis, rearrangements: { kind, target, targetSize } } = this.pair;
    const rough = (base) =>
      `${axis.names.length > 1 ? `${axis.nameAt(base)} at ` : ""}${basePairs(axis.local(base))}`;
    const mates = this.#mates(number), translocated = kind[number] === "translocation";
    const partners = [
      ...new Set(translocated ? mates.map((base) => axis.nameAt(base)) : mates.slice(0, 1).map(rough)),
    ];
    const joined = partners.length ? `, ${translocated ? "joined to" : "to"} ${partners.join(" and ")}` : "";
    return `${basePairs(targetSize[number])} ${kind[number]}${axis.names.length > 1 ? "," : " at"} ${
      rough(target[number])
    }${joined}`;
  }

  gene(role, gene) {
    const axis = this.pair[role], range = axis.geneRange(gene), size = width(range);
    // A pointer moves many times within one gene, which may be megabases long.
    if (this.lastGene?.role !== role || this.lastGene.gene !== gene) {
      this.lastGene = { role, gene, ...countsIn(this.pair, this.bases, role, range) };
    }
    const { aligned, held, mismatches, gaps } = this.lastGene, selection = axis.describeGene(gene, role);
    if (role === "target") selection.facts.push(...this.stateFacts(gene));
    selection.facts.push(["Aligned", `${grouped(aligned)} of ${grouped(size)} bases`]);
    if (aligned) {
      const counted = `${grouped(mismatches)} (${percent(mismatches / aligned)})`;
      selection.facts.push(["Mismatches", held < aligned ? "unknown: the page lacks bases" : counted]);
      selection.facts.push(["Gaps", grouped(gaps)]);
    }
    return selection;
  }

  /** A bar of the density of mismatches. */
  density({ bar, first, differing, aligned, held }, bin) {
    const { target } = this.pair,
      range = [(first + bin) * bar, Math.min((first + bin + 1) * bar, target.length)];
    const facts = [["Target", target.describe(range)], [
      "Aligned",
      `${grouped(aligned[bin])} bases, in the rows in view`,
    ]];
    if (held[bin]) {
      facts.push(["Mismatches", `${grouped(differing[bin])} (${percent(differing[bin] / held[bin])})`]);
    }
    if (held[bin] < aligned[bin]) {
      facts.push(["Left out", `${grouped(aligned[bin] - held[bin])} of the bases`]);
    }
    return { title: "Mismatches", target: range, facts };
  }

  /** The bases of the target that the query joins to a stretch that has moved or was copied. */
  #mates(number) {
    const { kind, x, direction } = this.pair.rearrangements, sides = [6 * number + 2, 6 * number + 5];
    return kind[number] === "inversion"
      ? []
      : sides.filter((at) => direction[at] && x[at] >= 0).map((at) => x[at]);
  }

  #placed(title, target, query, more) {
    const facts = [["Target", this.pair.target.describe(target)], ["Query", this.pair.query.describe(query)]];
    return { title, target, query, facts: [...facts, ...more] };
  }
}
