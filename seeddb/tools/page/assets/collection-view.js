// A collection to explore: which part of the reference and which genomes are in view, and which is selected.

import { confined, FEWEST_BASES, middle, scaled, shifted, width } from "./axis.js";
import { Layer } from "./raster.js";
import { geneAt } from "./rulers.js";
import { byId, counted, grouped, option, showSelection } from "./text.js";
import { drawOverTracks, layOutTracks, paintTracks } from "./tracks.js";

const FEWEST_TRACKS = 4;

export class CollectionView {
  kind = "collection";

  /** `open(name)` shows the dot plot of a genome. */
  constructor(collection, notes, open) {
    Object.assign(this, { collection, notes, open, axes: [collection.reference] });
    this.layer = new Layer((raster, scene) => paintTracks(collection, raster, scene));
    this.reset();
  }

  connect(act) {
    const { order, genomes } = this.collection, list = byId("genomes");
    list.replaceChildren(...order.map((genome) => option(genomes.name[genome], genome)));
    list.oninput = act(() => this.#show(Number(list.value)), false);
    list.ondblclick = byId("open").onclick = () => this.key("Enter");
    list.onkeydown = (event) => event.key === "Enter" && this.key("Enter");
  }

  /** `first` and `last` name the genomes at the top and at the bottom. */
  restore(address) {
    const { reference, genomes, level, count } = this.collection;
    const [first, last] = ["first", "last"].map((name) => level[genomes.name.indexOf(address.get(name))]);
    this.go(reference.parseAll(address.getAll("target")) ?? reference.whole, [
      first ?? 0,
      (last ?? count - 1) + 1,
    ]);
    this.select(this.selection ?? null);
  }

  address() {
    const { reference, genomes, order, count } = this.collection;
    const regions = width(this.target) < reference.length ? reference.regions(this.target) : [];
    const [first, end] = this.ranks.map(Math.round);
    const ends = end - first < count ? [["first", first], ["last", end - 1]] : [];
    return [
      ...regions.map((text) => ["target", text]),
      ...ends.map(([name, rank]) => [name, genomes.name[order[rank]]]),
    ];
  }

  reset() {
    this.go(this.collection.reference.whole, [0, this.collection.count]);
  }

  go(target, ranks = this.ranks) {
    const { shown } = this.collection;
    this.target = shifted(confined(shifted(target, -shown[0]), width(shown), FEWEST_BASES), shown[0]);
    this.ranks = confined(ranks, this.collection.count, FEWEST_TRACKS);
  }

  select(selection) {
    this.selection = selection;
    byId("genomes").value = selection?.genome ?? "";
    byId("open").hidden = !selection?.genome;
    showSelection(selection);
  }

  find(text) {
    const { reference, genomes } = this.collection,
      found = reference.find(text),
      genome = genomes.name.indexOf(text);
    if (found) this.go(found.range);
    if (found?.gene !== undefined) this.select(reference.describeGene(found.gene));
    if (!found && genome >= 0) this.#show(genome);
    return Boolean(found) || genome >= 0;
  }

  pan(dx, dy) {
    const { x, panes: [y] } = this.scene;
    this.go(shifted(this.target, -dx / x.factor), shifted(this.ranks, -dy / y.factor));
  }

  /** Beside the tracks, this zooms in on the genomes. */
  zoom(factor, point) {
    const { x, panes: [y] } = this.scene;
    if (point && !x.holds(point[0])) this.go(this.target, scaled(this.ranks, factor, y.position(point[1])));
    else this.go(scaled(this.target, factor, point ? x.position(point[0]) : middle(this.target)));
  }

  box([left, top], [right, bottom]) {
    const { x, panes: [y] } = this.scene,
      ranks = [Math.floor(y.position(top)), Math.ceil(y.position(bottom))];
    this.go(x.holds(middle([left, right])) ? [x.position(left), x.position(right)] : this.target, ranks);
  }

  /** The genome, pair of genomes or gene at a pixel, or null. */
  at(px, py) {
    const { frame, x, panes: [y], matrix, bar } = this.scene,
      { collection } = this,
      { reference, genomes } = collection;
    const genomeAt = (scale, pixel) =>
      collection.order[Math.min(Math.floor(scale.position(pixel)), collection.count - 1)];
    if (matrix?.[0].holds(px) && matrix[1].holds(py)) {
      const [column, genome] = [genomeAt(matrix[0], px), genomeAt(matrix[1], py)],
        distance = collection.distance(column, genome);
      const facts = [["Against", genomes.name[column]], [
        "Substitutions",
        distance < 0 ? "no base in common" : grouped(distance),
      ]];
      return { title: genomes.name[genome], facts };
    }
    const gene = geneAt(reference, x, px, py - frame.bottom);
    if (gene !== undefined) return reference.describeGene(gene);
    if (!y.holds(py) || px > frame.right) return null;
    const description = collection.describe(genomeAt(y, py));
    if (x.holds(px)) {
      const low = Math.floor(x.position(px) / bar) * bar,
        count = collection.variantsIn(description.genome, low, low + bar);
      description.facts.push([
        "Here",
        `${counted(count, "variant")} in ${reference.describe([low, Math.min(low + bar, reference.length)])}`,
      ]);
    }
    return description;
  }

  click(px, py) {
    const found = this.at(px, py);
    this.select(found?.genome === undefined ? found : this.collection.describe(found.genome));
    this.key("Enter");
  }

  key(key) {
    const { order, level, count, genomes } = this.collection, genome = this.selection?.genome;
    if (key === "Enter" && genome) this.open(genomes.name[genome]);
    if (key === "n") this.#show(order[((level[genome] ?? -1) + 1) % count]);
    if (key === "p") this.#show(order.at((level[genome] ?? 0) - 1));
  }

  draw(context, size, ratio) {
    this.scene = layOutTracks(context, this.collection, this.target, this.ranks, ...size);
    const final = this.layer.draw(context, this.scene, ratio);
    drawOverTracks(context, this.collection, this.scene, this.layer.shown?.scene.fullBar, this.selection);
    return final;
  }

  report() {
    const { count } = this.collection, shown = Math.round(width(this.ranks));
    byId("status").textContent =
      `${shown < count ? `${grouped(shown)} of ` : ""}${counted(count, "genome")}. ` +
      "Click one for its dot plot. Zoom over the tree to see fewer.";
    byId("below").classList.remove("with-bases");
    byId("bases").replaceChildren();
  }

  /** Select a genome, and bring it into view among few enough to have names. */
  #show(genome) {
    const rank = this.collection.level[genome], [low, high] = this.ranks, { frame } = this.scene;
    const size = Math.min(high - low, Math.floor((frame.bottom - frame.top) / 10));
    const first = Math.min(Math.max(low, rank + 1 - size), rank);
    this.go(this.target, [first, first + size]);
    this.select(this.collection.describe(genome));
  }
}
