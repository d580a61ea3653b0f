// What each thing in the picture of a collection says of itself. These are the selections of panel.js.
// One may also have the `genome` whose dot plot it leads to, and the `genomes` whose tracks it marks.

import { width } from "./axis.js";
import { linksTo } from "./panel.js";
import { basePairs, capitalised, counted, grouped } from "./text.js";

const MOST_LINKS = 8, MOST_STRETCHES = 5;
const REASONS = {
  deleted: "deleted: the alignment has a gap",
  unaligned: "unaligned: nothing aligns here",
  unknown: "unknown: either genome has N",
  ambiguous: "ambiguous: a repeat whose copies cannot be told apart",
  diverged: "diverged: it differs far more than the rest",
};

export class CollectionFacts {
  constructor(collection, states) {
    Object.assign(this, {
      collection,
      states,
      distances: collection.distances,
      reference: collection.reference,
    });
  }

  genome(genome) {
    const { collection, distances } = this,
      { coverage, substitutions, indels, rearrangements } = collection.genomes;
    const counts = Object.entries({
      Substitutions: substitutions,
      Indels: indels,
      Rearrangements: rearrangements,
    });
    const facts = genome === 0 ? [["Reference", basePairs(this.reference.length)]] : [
      ["Coverage", `${Math.floor(1e4 * coverage[genome]) / 100}%`],
      ...counts.map(([label, column]) => [label, grouped(column[genome])]),
    ];
    if (collection.genomes.schemes[genome]) facts.unshift(["Type", collection.genomes.schemes[genome]]);
    const nearest = distances.neighbours(genome).map(([other, distance]) => ({
      text: `${collection.names[other]} (${grouped(distance)})`,
      selection: () => this.pair(genome, other),
    }));
    facts.push(["Nearest", nearest.length ? nearest : "none shares enough of the reference"]);
    if (distances.threshold !== null) facts.push(["Cluster", this.#clusterLink(genome)]);
    const more = () =>
      genome === 0 ? [] : [["Without a base", this.#largest("uncalled", genome)], [
        "Rearranged",
        this.#largest("rearranged", genome),
      ]];
    return { title: collection.names[genome], facts, more, ...this.#of(genome) };
  }

  pair(genome, other) {
    const { names } = this.collection, distance = this.distances.between(genome, other);
    const text = distance === undefined
      ? "left out of this page"
      : distance < 0
      ? "no distance: they share too little of the reference"
      : grouped(distance);
    return {
      title: `${names[genome]} and ${names[other]}`,
      facts: [["Substitutions", text]],
      more: () => [["Genomes", this.#genomeLinks([genome, other])]],
      genomes: [genome, other],
      pair: [genome, other],
      address: [["pair", names[genome]], ["pair", names[other]]],
    };
  }

  /** A node of the tree. */
  clade(node) {
    const { order, ranks } = this.distances;
    return this.#group("Clade", order.slice(...ranks[node]));
  }

  stretch({ track, number, genome, range, kind }) {
    const { collection } = this, uncalled = track === "uncalled";
    const facts = [["Stretch", this.reference.describe(range)], ["Size", `${grouped(width(range))} bp`]];
    if (uncalled) facts.push(["Reason", REASONS[kind] ?? kind]);
    const deletion = kind !== "deleted" ? undefined : collection.allelesIn([range[0], range[0] + 1], genome)
      .find((allele) => this.#text(allele, "kind") === "deletion");
    if (deletion !== undefined) facts.push(...this.#variantFacts(deletion));
    const title = `${collection.names[genome]}: ${uncalled ? "no base" : kind}`;
    return { title, facts, target: range, ...this.#of(genome), address: [[track, number]] };
  }

  /** `genome` is the carrier on whose track it was found, if any. */
  variant(allele, genome) {
    const { collection } = this, { start, padding, refLength } = collection.alleles;
    const carriers = Array.from(collection.carriers(allele)),
      found = genome === undefined ? {} : this.#of(genome);
    return {
      title: capitalised(this.#text(allele, "kind")),
      facts: this.#variantFacts(allele),
      target: [start[allele], start[allele] + Math.max(refLength[allele] - padding[allele], 1)],
      allele,
      genome,
      genomes: carriers,
      address: [...found.address ?? [], ["variant", allele]],
    };
  }

  /** What a genome has in the range of a bar. */
  bar(genome, range) {
    const { collection } = this, [passed, filtered] = collection.variantsIn(genome, range);
    const alleles = collection.allelesIn(range, genome), [leftOut] = collection.uncalled.leftOut;
    if (passed + filtered === 1 && alleles.length === 1) return this.variant(alleles[0], genome);
    const facts = [["Here", this.countText(genome, range)]];
    if (alleles.length < passed + filtered) {
      facts.push(["Left out", `the alleles of ${grouped(passed + filtered - alleles.length)}`]);
    }
    if (leftOut) facts.push(["Left out", `stretches without a base of up to ${grouped(leftOut)} bp`]);
    const selection = this.genome(genome);
    const listed = alleles.length ? [["Variants", this.#variantLinks(alleles, genome)]] : [];
    const more = () => [...listed, ...selection.facts, ...selection.more()];
    return { ...selection, facts, more, target: alleles.length ? range : undefined };
  }

  countText(genome, range) {
    const [passed, filtered] = this.collection.variantsIn(genome, range);
    const others = filtered ? ` and ${grouped(filtered)} filtered` : "";
    return `${counted(passed, "variant")}${others} in ${this.reference.describe(range)}`;
  }

  gene(gene) {
    const selection = this.reference.describeGene(gene, "target");
    const states = (this.states?.groups(gene) ?? []).map(([state, queries]) => ({
      text: `${state} in ${grouped(queries.length)}`,
      selection: () => ({
        ...this.#group(`${selection.name} is ${state}`, queries.map((query) => query + 1)),
        target: selection.target,
      }),
    }));
    if (states.length) selection.facts.push(["State", states]);
    const more = () => [["Variants", this.#variantLinks(this.collection.allelesIn(selection.target))]];
    return { ...selection, more };
  }

  #of(genome) {
    return { genome, genomes: [genome], address: [["isolate", this.collection.names[genome]]] };
  }

  #group(title, genomes) {
    return {
      title: `${title}: ${counted(genomes.length, "genome")}`,
      genomes,
      facts: [["Genomes", this.#genomeLinks(genomes)]],
    };
  }

  #clusterLink(genome) {
    const { clusters, clusterOf, threshold } = this.distances, place = clusterOf[genome];
    if (place === undefined) return `none within ${counted(threshold, "substitution")}`;
    const text = `${place + 1}, of ${counted(clusters[place].length, "genome")}`;
    return [{ text, selection: () => this.#group(`Cluster ${place + 1}`, clusters[place]) }];
  }

  #genomeLinks(genomes, title = "Genomes") {
    const link = (genome) => ({ text: this.collection.names[genome], selection: () => this.genome(genome) });
    return linksTo(title, genomes, MOST_LINKS, link);
  }

  #largest(track, genome) {
    const stretches = this.collection.stretches(track, genome, this.collection.shown);
    return linksTo(
      `${this.collection.names[genome]}: ${track} stretches`,
      stretches.sort((a, b) => width(b.range) - width(a.range)),
      MOST_STRETCHES,
      (stretch) => ({
        text: `${basePairs(width(stretch.range))} ${stretch.kind} at ${
          this.reference.place(stretch.range[0])
        }`,
        selection: () => this.stretch(stretch),
      }),
    );
  }

  #variantLinks(alleles, genome) {
    return linksTo("Variants", alleles, MOST_LINKS, (allele) => ({
      text: `${this.#position(allele)} ${this.#change(allele)} ${this.#text(allele, "effect")}`.trim(),
      selection: () => this.variant(allele, genome),
    }));
  }

  #variantFacts(allele) {
    const carriers = this.collection.carriers(allele), filter = this.#text(allele, "filter");
    return [
      ["VCF position", this.#position(allele)],
      ["Alleles", this.#change(allele)],
      ...filter === "PASS" && this.states
        ? [["Effect", this.#text(allele, "effect") || "outside coding sequences"]]
        : [],
      ...filter === "PASS" ? [] : [["Filter", REASONS[filter] ?? filter]],
      [
        counted(carriers.length, "carrier"),
        this.#genomeLinks(carriers, `Carriers at ${this.#position(allele)}`),
      ],
    ];
  }

  #position(allele) {
    const { start, padding } = this.collection.alleles;
    return this.reference.place(start[allele] - padding[allele]);
  }

  #change(allele) {
    return ["ref", "alt"].map((name) => {
      const letters = this.#text(allele, name), length = this.collection.alleles[`${name}Length`][allele];
      return letters.length < length ? `${letters}… (${grouped(length)} bp)` : letters;
    }).join(" → ");
  }

  #text(allele, column) {
    const { alleles } = this.collection;
    return alleles[`${column}Texts`][alleles[column][allele]];
  }
}
