// A collection to explore: which part of the reference and which genomes are in view, and what is selected.

import { confined, FEWEST_BASES, middle, overlaps, scaled, shifted, width } from "./axis.js";
import { CollectionFacts } from "./collection-facts.js";
import { showSelection } from "./panel.js";
import { Layer } from "./raster.js";
import { geneAt, sequenceAt } from "./rulers.js";
import { byId, counted, grouped, option } from "./text.js";
import { drawOverTracks, isNarrow, layOutTracks, LOWEST_NAME, paintTracks, trackBand } from "./tracks.js";
import { nodeAt } from "./tree.js";

const FEWEST_TRACKS = 4;
// What is this many pixels from the pointer is pointed at, unless it is drawn on less than this share of a pixel.
const TRACK_REACH = 2, FAINTEST_STRETCH = 0.15;

export class CollectionView {
  kind = "collection";

  /** `open(name)` shows the dot plot of a genome. The `states` of genes may be null. */
  constructor(collection, states, notes, open) {
    const { distances, reference, count } = collection;
    Object.assign(this, {
      collection,
      distances,
      reference,
      notes,
      open,
      facts: new CollectionFacts(collection, states),
    });
    this.title = `${counted(count - 1, "genome")} against ${reference.title}`;
    this.layer = new Layer((raster, scene) => paintTracks(collection, raster, scene));
    this.reset();
  }

  connect(act) {
    const { facts, collection: { names, count } } = this,
      { genome, other, distance } = this.distances.closest;
    const [genomes, pairs] = [byId("genomes"), byId("closest")];
    this.follow = act((selection) => this.show(selection));
    byId("stage").style.setProperty("--tracks", count);
    genomes.oninput = act(() => this.show(facts.genome(Number(genomes.value))));
    genomes.ondblclick = byId("open").onclick = () => this.key("Enter");
    genomes.onkeydown = (event) => {
      if (event.key === "Enter") this.key("Enter");
    };
    pairs.replaceChildren(
      ...Array.from(
        distance,
        (count, i) => option(`${grouped(count)}: ${names[genome[i]]} and ${names[other[i]]}`, i),
      ),
    );
    pairs.oninput = act(() => this.show(facts.pair(genome[pairs.value], other[pairs.value])));
    byId("threshold").oninput = act(({ target }) => {
      this.#cluster(target.value && target.validity.valid ? Number(target.value) : null);
      const genome = this.selection?.genome;
      this.select(genome === undefined ? null : facts.genome(genome));
    }, false);
    byId("show").onclick = act(() => this.show(this.selection));
  }

  /** `first` and `last` name the genomes at the top and at the bottom. */
  restore(address) {
    const { collection, reference, facts } = this, number = (name) => collection.numberOf(name);
    const [first, last] = ["first", "last"].map((key) => this.distances.level[address.read(key, number)]);
    const target = address.read("target", (...texts) => reference.parseAll(texts));
    this.go(reference.whole, [first ?? 0, (last ?? collection.count - 1) + 1]);
    if (target) this.#goTo(target);
    this.#cluster(byId("threshold").value = address.amount("threshold"));
    const genome = address.read("isolate", number) ?? undefined,
      gene = reference.readGene(address, "target", target);
    const allele = address.index("variant", collection.alleles.start.length);
    const pair = address.read("pair", (...names) => {
      const [one, other] = [names[0], names[1]].map(number);
      return one === null || other === null ? null : facts.pair(one, other);
    });
    const [stretch] = ["uncalled", "rearranged"].flatMap((track) => {
      const found = address.index(track, collection[track].start.length);
      return found === null ? [] : [facts.stretch(collection.stretch(track, found))];
    });
    if (allele !== null) this.select(facts.variant(allele, genome));
    else if (gene !== null) this[target ? "select" : "show"](facts.gene(gene));
    else this.select(pair ?? stretch ?? (genome === undefined ? null : facts.genome(genome)));
  }

  address() {
    const { reference, selection, collection: { names, count }, distances: { order, threshold } } = this;
    // Without a range, the address of a gene would lead to it.
    const placed = width(this.target) < reference.length || selection?.gene !== undefined;
    const [first, end] = this.ranks.map(Math.round);
    const ends = end - first < count ? [["first", first], ["last", end - 1]] : [];
    return [
      ...placed ? reference.regions(this.target).map((text) => ["target", text]) : [],
      ...ends.map(([key, rank]) => [key, names[order[rank]]]),
      ...threshold === null ? [] : [["threshold", threshold]],
      ...selection?.address ?? [],
    ];
  }

  /** The words that name a picture of the view. */
  caption() {
    const { reference, selection } = this,
      place = width(this.target) < reference.length ? reference.regions(this.target) : [];
    const named = selection?.name ? [selection.name] : selection?.pair ?? [selection?.genome ?? []].flat();
    return [...place, ...named.map((one) => this.collection.names[one] ?? one)];
  }

  catalogues() {
    const { facts, collection } = this;
    const genomes = {
      lists: [collection.names],
      label: () => "genome",
      selection: (genome) => facts.genome(genome),
    };
    return [genomes, ...this.reference.catalogues("target", (gene) => facts.gene(gene))];
  }

  examples() {
    return this.reference.examples(this.collection.shown);
  }

  reset() {
    this.go(this.reference.whole, [0, this.collection.count]);
  }

  go(target, ranks = this.ranks) {
    const { shown, count } = this.collection;
    this.target = shifted(confined(shifted(target, -shown[0]), width(shown), FEWEST_BASES), shown[0]);
    this.ranks = confined(ranks, count, FEWEST_TRACKS);
  }

  select(selection) {
    const { genome, other } = this.distances.closest, pair = selection?.pair ?? [];
    this.selection = selection;
    byId("genomes").value = selection?.genome ?? "";
    byId("closest").selectedIndex = genome.findIndex((one, i) =>
      pair.includes(one) && pair.includes(other[i])
    );
    showSelection(selection, ["show", ...selection?.genome ? ["open"] : []], this.follow);
  }

  /** Go to a selection, with its genomes among few enough to have names, or to a plain `region`. */
  show(selection) {
    const { target, region, genome, genomes } = selection;
    if (target && !this.#goTo(target, region ? target : this.reference.withFlanks(target))) return;
    this.select(region ? null : selection);
    if (!genomes) return;
    const levels = (genome === undefined ? genomes : [genome]).map((one) => this.distances.level[one]);
    const [top, end] = [Math.min(...levels), Math.max(...levels) + 1], [low, high] = this.ranks;
    const named = Math.floor((this.scene.frame.bottom - this.scene.frame.top) / (LOWEST_NAME + 1));
    const size = Math.max(this.scene.panes[0].factor < LOWEST_NAME ? named : high - low, end - top);
    const first = low <= top && end <= low + size ? low : Math.round((top + end - size) / 2);
    this.go(this.target, [first, first + size]);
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

  /** What is drawn at a pixel, or null. */
  at(px, py) {
    const { frame, x, panes: [y], matrix, tree } = this.scene, { reference, distances, facts } = this;
    const genomeAt = (scale, pixel) =>
      distances.order[Math.min(Math.floor(scale.position(pixel)), distances.count - 1)];
    if (!y.holds(py)) {
      const gene = geneAt(reference, x, px, py - frame.bottom),
        id = sequenceAt(reference, x, px, frame.top - py);
      if (gene !== undefined) return facts.gene(gene);
      return id === undefined ? null : reference.describeSequence(id, "target");
    }
    if (matrix?.holds(px)) return facts.pair(genomeAt(y, py), genomeAt(matrix, px));
    if (x.holds(px)) return this.#onTrack(genomeAt(y, py), px, py);
    const node = nodeAt(distances, tree, y, px, py);
    return node !== undefined ? facts.clade(node) : px < frame.left ? facts.genome(genomeAt(y, py)) : null;
  }

  click(px, py) {
    this.select(this.at(px, py));
  }

  key(key) {
    const { order, level, count } = this.distances, genome = this.selection?.genome;
    if (key === "Enter" && genome) this.open(this.collection.names[genome]);
    else if (key === "Enter" && this.selection) this.show(this.selection);
    if (key === "n") this.show(this.facts.genome(order[((level[genome] ?? -1) + 1) % count]));
    if (key === "p") this.show(this.facts.genome(order.at((level[genome] ?? 0) - 1)));
    if ("[]".includes(key)) this.#stepToVariant(key === "]");
  }

  draw(context, size, ratio, hints) {
    this.scene = { ...layOutTracks(context, this.collection, this.target, this.ranks, ...size), hints };
    const final = this.layer.draw(context, this.scene, ratio);
    drawOverTracks(context, this.collection, this.scene, this.layer.shown?.scene.fullBar, this.selection);
    return final;
  }

  report() {
    const { count, matrix } = this.distances,
      shown = Math.round(width(this.ranks)),
      { panes: [y] } = this.scene;
    byId("status").textContent = [
      `${shown < count ? `${grouped(shown)} of ` : ""}${counted(count, "track")}.`,
      y.factor < LOWEST_NAME
        ? "Zoom over the tree for their names."
        : "Point at anything, or click it for more.",
      !this.scene.matrix && (matrix ? "The matrix needs a wider window." : "The matrix is left out."),
    ].filter(Boolean).join(" ");
    byId("below").classList.remove("with-bases");
    byId("bases").replaceChildren();
  }

  /** Show `range` unless the page lacks all of `wanted`, and warn of what it lacks. */
  #goTo(wanted, range = wanted) {
    const { shown } = this.collection, held = overlaps(wanted, shown);
    this.warning = this.reference.outsideWarning(wanted, shown, "target");
    if (held) this.go([Math.max(range[0], shown[0]), Math.min(range[1], shown[1])]);
    return held;
  }

  #cluster(threshold) {
    const { distances, collection: { names, genomes: { type } } } = this;
    distances.cluster(threshold);
    const { clusters, clusterOf, order, count } = distances, alone = count - clusters.flat().length;
    byId("clusters").value = threshold === null
      ? ""
      : `${counted(clusters.length, "cluster")}, ${grouped(alone)} alone`;
    byId("genomes").replaceChildren(...order.map((genome) => {
      const cluster = clusterOf[genome] === undefined ? "" : `cluster ${clusterOf[genome] + 1}`;
      return option([names[genome], type[genome], cluster].filter(Boolean).join(", "), genome);
    }));
  }

  /** Of the things that overlap on a track, the one that is drawn on top comes first. */
  #onTrack(genome, px, py) {
    const { collection, facts } = this, { x, panes: [y], bar } = this.scene;
    const near = [x.position(px - TRACK_REACH), x.position(px + TRACK_REACH)], position = x.position(px);
    const covered = ({ range }) => Math.min(range[1], near[1]) - Math.max(range[0], near[0]);
    const [uncalled, rearranged] = ["uncalled", "rearranged"].map((track) =>
      collection.stretches(track, genome, near).sort((a, b) =>
        covered(b) - covered(a) || width(a.range) - width(b.range)
      )[0]
    );
    const bars = [position, ...near].map((at) => Math.max(Math.floor(at / bar), 0) * bar)
      .map((low) => [low, Math.min(low + bar, this.reference.length)]);
    const filled = bars.find((range) => collection.variantsIn(genome, range).some(Boolean));
    const visible = uncalled && width(uncalled.range) * x.factor >= FAINTEST_STRETCH;
    const onLine = rearranged && py <= trackBand(y, this.distances.level[genome]).lineBottom + 1;
    const stretch = onLine ? rearranged : visible && (!filled || isNarrow(uncalled, bar)) ? uncalled : null;
    const found = stretch ? facts.stretch(stretch) : facts.bar(genome, filled ?? bars[0]);
    const others = [uncalled, rearranged].filter((other) => other && other !== stretch).map((other) => ({
      text: `${other.kind} ${this.reference.describe(other.range)}`,
      selection: () => facts.stretch(other),
    }));
    if (stretch && filled && bar > 1) others.push(facts.countText(genome, filled));
    if (others.length) found.facts.push(["Also here", others]);
    return found;
  }

  /** Select the next or the previous variant of the selected genome, or of any, and bring it into view. */
  #stepToVariant(forwards) {
    const { collection, selection } = this, { start } = collection.alleles, genome = selection?.genome;
    const alleles = collection.allelesIn(collection.shown, genome), current = selection?.allele;
    const allele = forwards
      ? alleles.find((next) => current === undefined ? start[next] >= this.target[0] : next > current)
      : alleles.findLast((next) => current === undefined ? start[next] < this.target[1] : next < current);
    if (allele === undefined) return this.warning = "There is no further variant that way.";
    this.select(this.facts.variant(allele, genome));
    if (!overlaps(this.selection.target, this.target)) {
      this.go(shifted(this.target, start[allele] - middle(this.target)));
    }
  }
}
