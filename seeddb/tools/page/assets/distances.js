// How close the genomes of a collection are, as ../distances.py packs it: the tree, the matrix and clusters.
// Genomes have the numbers of the tables, and ranks from the top of the tree down.

import { firstAtLeast, unpackAll } from "./packing.js";

export class Distances {
  static async load(count, content) {
    return new Distances(count, await unpackAll(content, Object.keys(content)));
  }

  /** `nearest`, `closest` and `links` have the columns `genome`, `other` and `distance`. `matrix` may be null. */
  constructor(count, tables) {
    Object.assign(this, tables, { count });
    this.farthest = this.matrix?.below.reduce((a, b) => Math.max(a, b), 1);
    this.#placeNodes();
    this.cluster(null);
  }

  /** The two children of a node that is no genome. */
  below(node) {
    return [0, 1].map((side) => this.tree.children[2 * (node - this.count) + side]);
  }

  /** Each node's `depth` below the root, its `level`, which is a genome's rank, and its `ranks`, as a range. */
  #placeNodes() {
    const { count } = this, root = 2 * count - 2, sizes = new Array(root + 1).fill(1);
    Object.assign(this, { depth: sizes.map(() => 0), level: sizes.map(() => 0), ranks: [], order: [] });
    // Parents come after their children.
    for (let node = count; node <= root; node++) {
      sizes[node] = this.below(node).reduce((sum, child) => sum + sizes[child], 0);
    }
    for (const waiting = [root]; waiting.length;) {
      const node = waiting.pop();
      this.ranks[node] = [this.order.length, this.order.length + sizes[node]];
      if (node < count) this.level[node] = this.order.push(node) - 1;
      for (const child of node < count ? [] : this.below(node).sort((a, b) => sizes[b] - sizes[a] || b - a)) {
        this.depth[child] = this.depth[node] + this.tree.branches[child];
        waiting.push(child);
      }
    }
    for (let node = count; node <= root; node++) {
      this.level[node] = this.below(node).reduce((sum, child) => sum + this.level[child] / 2, 0);
    }
  }

  /** In substitutions, -1 if the two share too little, or undefined if the page lacks it. */
  between(a, b) {
    if (a === b) return 0;
    const later = Math.max(a, b);
    if (this.matrix) return this.matrix.below[later * (later - 1) / 2 + Math.min(a, b)];
    for (const { genome, other, distance } of [this.nearest, this.closest]) {
      const at = genome.findIndex((one, i) => one === a && other[i] === b || one === b && other[i] === a);
      if (at >= 0) return distance[at];
    }
  }

  /** `[other, distance]` for the few nearest to a genome. */
  neighbours(number) {
    const { genome, other, distance } = this.nearest, first = firstAtLeast(genome, number);
    return Array.from(
      other.subarray(first, firstAtLeast(genome, number + 1)),
      (one, i) => [one, distance[first + i]],
    );
  }

  /**
   * Link the genomes within a `threshold` of each other, or with null none. `clusters` lists the members of those
   * with two or more, in the order of `view --format clusters`, and `clusterOf` has each genome's place there.
   */
  cluster(threshold) {
    const { genome, other, distance } = this.links, roots = Array.from({ length: this.count }, (_, i) => i);
    const rootOf = (member) => {
      while (roots[member] !== member) member = roots[member] = roots[roots[member]];
      return member;
    };
    distance.forEach((substitutions, i) => {
      if (threshold !== null && substitutions <= threshold) roots[rootOf(genome[i])] = rootOf(other[i]);
    });
    const members = roots.map(() => []);
    roots.forEach((_, member) => members[rootOf(member)].push(member));
    this.threshold = threshold;
    this.clusters = members.filter(({ length }) => length > 1).sort((a, b) =>
      b.length - a.length || a[0] - b[0]
    );
    this.clusterOf = [];
    this.clusters.forEach((cluster, place) => cluster.forEach((member) => this.clusterOf[member] = place));
  }
}
