// A pair to explore: what is filtered and selected, and how each action changes that and the panes.

import { junctionAsText, rowsAsText } from "./alignment-text.js";
import { middle, overlaps, width } from "./axis.js";
import { Bases } from "./bases.js";
import { DENSITY_LANE, drawOverRows, layOut, paintRows } from "./dotplot.js";
import { END_NAMES } from "./junctions.js";
import { Mismatches } from "./mismatches.js";
import { unpack } from "./packing.js";
import { Pair } from "./pair.js";
import { PairFacts } from "./pair-facts.js";
import { showSelection } from "./panel.js";
import { OTHER_ROLE, Panes } from "./panes.js";
import { Layer } from "./raster.js";
import { geneAt, sequenceAt } from "./rulers.js";
import { basePairs, byId, capitalised, counted, grouped, option } from "./text.js";

const ROLES = ["target", "query"];
const POINTER_REACH = 10, MARK_REACH = 4;
// The alignment is written out in views of up to this many bases of the target.
const MOST_WRITTEN_BASES = 300;
const BASES_AT_AN_END = 100;
// The stops of the slider for lengths: 0, 10, 20, 50, 100 and so on.
const LENGTHS = [0, ...Array.from({ length: 27 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3 + 1))];

export class PairView {
  kind = "pair";

  static async load(target, content, targetBases, page, stateFacts) {
    const [pair, differences] = await Promise.all([Pair.load(target, content), unpack(content.differences)]);
    return new PairView(
      pair,
      content,
      differences && new Bases(pair, targetBases, differences),
      page,
      stateFacts,
    );
  }

  /** The page has only the rows in the regions `start`. Only the genomes of a saved run are `named`. */
  constructor(pair, { notes, noBases }, bases, { source, named, start }, stateFacts) {
    Object.assign(this, {
      pair,
      notes,
      noBases,
      bases,
      facts: new PairFacts(pair, bases, stateFacts),
      panes: new Panes(pair),
    });
    this.title = named ? `${pair.query.title} against ${pair.target.title}` : source;
    this.regions = Object.entries(start).map(([role, text]) => [role, pair[role].parse(text)]);
    const mismatches = bases && new Mismatches(bases);
    this.layer = new Layer((raster, scene) => paintRows(pair, mismatches, raster, scene));
    const known = pair.rows.identity.filter((identity) => identity >= 0);
    this.lowestIdentity = known.length ? Math.floor(known.reduce((a, b) => Math.min(a, b)) / 100) : null;
  }

  /** Take over the controls. `act(change)` makes a handler that changes the view and draws it. */
  connect(act) {
    const { kind } = this.pair.rearrangements, kinds = [...new Set(kind)].sort();
    const choices = kinds.map((name) =>
      option(`${name} (${grouped(kind.filter((other) => other === name).length)})`, name)
    );
    byId("kind").replaceChildren(option(`all (${grouped(kind.length)})`, ""), ...choices);
    byId("kind").onchange = () => this.#listRearrangements();
    this.#listRearrangements();
    const list = byId("rearrangements");
    list.oninput = list.onclick = act(() =>
      list.value && this.show(this.facts.rearrangement(Number(list.value)))
    );

    byId("length").max = LENGTHS.findLastIndex((length) => length <= this.pair.longest);
    byId("length").oninput = act((event) => this.filter(LENGTHS[event.target.value], this.identity), false);
    Object.assign(byId("identity"), {
      min: Math.min(this.lowestIdentity, 99),
      disabled: this.lowestIdentity === null,
    });
    byId("identity").oninput = act((event) => this.filter(this.length, Number(event.target.value)), false);
    byId("follow").onchange = act(({ target: { checked } }) => {
      this.#leaveJunction();
      if (checked) this.panes.follow("target", this.panes.ranges.target[0]);
      else this.panes.release();
    });
    for (const [id, key] of [["show", "Enter"], ["start", "["], ["end", "]"]]) {
      byId(id).onclick = act(() => this.key(key));
    }
  }

  /** With a range of one genome only, the other axis follows it. */
  restore(address) {
    const { pair, panes, facts } = this;
    const [target, query] = ROLES.map((role) => address.read(role, (...texts) => pair[role].parseAll(texts)));
    this.filter(address.amount("length") ?? 0, address.amount("identity") ?? 0);
    const row = address.index("row", pair.count);
    const number = address.index("rearrangement", pair.rearrangements.kind.length);
    const end = address.read(
      "end",
      (name) => number !== null && END_NAMES.includes(name) ? END_NAMES.indexOf(name) : null,
    );
    const [gene] = ROLES.flatMap((role, i) => {
      const found = pair[role].readGene(address, role, [target, query][i]);
      return found === null ? [] : [facts.gene(role, found)];
    });
    this.select(
      number !== null ? facts.rearrangement(number, end) : row !== null ? facts.row(row) : gene ?? null,
    );
    if (this.selection?.junction || gene && !target && !query) return this.show(this.selection);
    if (target && query) panes.fix([target], [query]);
    else if (target || query) panes.follow(target ? "target" : "query", target ?? query);
    else panes.reset();
    if (target || query) this.#warnOutside({ target, query });
  }

  /** Pairs of a key and a value. */
  address() {
    const { pair, panes, selection } = this;
    // Without a range, the address of a gene would lead to it.
    const implied = selection?.junction || panes.isWhole && selection?.gene === undefined;
    const roles = implied ? [] : panes.leader ? [panes.leader] : ROLES;
    return [
      ...roles.flatMap((role) => pair[role].regions(panes.ranges[role][0]).map((text) => [role, text])),
      ...Object.entries({ length: this.length, identity: this.identity }).filter(([, value]) => value),
      ...selection?.address ?? [],
    ];
  }

  /** The words that name a picture of the view. */
  caption() {
    const { pair, panes, selection } = this, role = panes.leader ?? "target";
    if (selection?.junction) {
      return [
        selection.title,
        ...pair.target.regions(selection.target),
        `${END_NAMES[selection.junction.end]} end`,
      ];
    }
    const place = panes.isWhole ? [] : pair[role].regions(panes.ranges[role][0]);
    return [...role === "query" ? ["query"] : [], ...place, ...selection?.name ? [selection.name] : []];
  }

  catalogues() {
    const roles = byId("role").value === "query" ? ROLES.toReversed() : ROLES;
    return roles.flatMap((role) => this.pair[role].catalogues(role, (gene) => this.facts.gene(role, gene)));
  }

  examples() {
    const { pair } = this,
      longest = pair.right.findIndex((right, row) => right - pair.left[row] === pair.longest);
    const region = this.regions.find(([role]) => role === "target")?.[1];
    return pair.target.examples(
      region ?? (longest < 0 ? pair.target.whole : [pair.left[longest], pair.right[longest]]),
    );
  }

  reset() {
    this.#leaveJunction();
    this.panes.reset();
  }

  filter(length, identity) {
    Object.assign(this, { length, identity });
    this.pair.filter(length, identity);
    byId("length").value = LENGTHS.findLastIndex((stop) => stop <= length);
    byId("identity").value = identity;
    const share = this.lowestIdentity === null ? "unknown" : `${Math.max(identity, byId("identity").min)}%`;
    for (const [id, text] of [["length", basePairs(length)], ["identity", share]]) {
      byId(`${id}-value`).value = byId(id).ariaValueText = text;
    }
    this.panes.refresh();
  }

  select(selection) {
    // The panes of a junction mean nothing without it.
    if (this.selection?.junction) this.panes.follow("target", this.selection.junction.mainRange);
    this.selection = selection;
    byId("rearrangements").value = selection?.rearrangement ?? "";
    showSelection(selection, ["show", ...selection?.target ? ["start", "end"] : []]);
  }

  /** Go to a selection with its flanks, wherever those lie in the other genome, or to a plain `region`. */
  show(selection) {
    const { pair, panes } = this, { junction, region } = selection;
    this.select(region ? null : selection);
    if (junction) return panes.fix(junction.ranges("target"), junction.ranges("query"));
    const [target, query] = ROLES.map((role) =>
      selection[role] && (region ? selection[role] : pair[role].withFlanks(selection[role]))
    );
    panes.follow(target ? "target" : "query", target ?? query);
    if (target && query && !panes.ranges.query.some((range) => overlaps(range, selection.query))) {
      panes.fix([target], [query]);
    }
    this.#warnOutside(selection);
  }

  pan(dx, dy) {
    const { columns: [x], panes: [y] } = this.scene;
    this.#leaveJunction();
    this.panes.pan({ target: -dx / x.factor, query: -dy / y.factor });
  }

  /** Around a pixel, or else the middle. A row nearby stays in its place, so that it is not lost on the way. */
  zoom(factor, point) {
    this.#leaveJunction();
    const { frame, columns: [x], panes: [y] } = this.#layOut();
    const reach = point ? 2 * POINTER_REACH : frame.right - frame.left;
    const [px, py] = point ?? [middle([frame.left, frame.right]), middle([frame.top, frame.bottom])];
    const near = !this.panes.leader && factor < 1 ? this.pair.nearest(x, y, px, py, reach) : null;
    this.panes.zoom(factor, { target: near?.x ?? x.position(px), query: near?.y ?? y.position(py) });
  }

  box([left, top], [right, bottom]) {
    const { columns, panes } = this.scene;
    const x = columns.find((scale) => scale.holds((left + right) / 2)) ?? columns[0];
    const y = panes.find((scale) => scale.holds((top + bottom) / 2)) ?? panes[0];
    this.#leaveJunction();
    this.panes.fix([[x.position(left), x.position(right)]], [[y.position(bottom), y.position(top)]]);
  }

  /** What is drawn at a pixel, or null. */
  at(px, py) {
    const { pair, facts } = this, { frame, columns, panes, lane } = this.scene;
    const x = columns.find((scale) => scale.holds(px)), y = panes.find((scale) => scale.holds(py));
    if (x && y) return this.#inCell(x, y, px, py);
    if (!x && !y) return null;
    if (x && lane && py > frame.bottom && py < frame.bottom + DENSITY_LANE) {
      const density = this.layer.shown?.scene.densities[columns.indexOf(x)];
      const bin = density && Math.floor(x.position(px) / density.bar) - density.first;
      return density?.aligned[bin] === undefined ? null : facts.density(density, bin);
    }
    const [role, scale, pixel, near, far] = x
      ? ["target", x, px, py - frame.bottom - lane, frame.top - py]
      : ["query", y, py, frame.left - px, px - frame.right];
    const gene = geneAt(pair[role], scale, pixel, near), id = sequenceAt(pair[role], scale, pixel, far);
    if (gene !== undefined) return facts.gene(role, gene);
    return id === undefined ? null : pair[role].describeSequence(id, role);
  }

  click(px, py) {
    const found = this.at(px, py), x = this.scene.columns.find((scale) => scale.holds(px));
    if (!this.selection?.junction) return this.select(found);
    if (found) this.select(found);
    if (found && x) this.panes.follow("target", x.range);
  }

  key(key) {
    const { selection, pair, facts } = this, number = selection?.rearrangement;
    if (key === "Enter" && selection) {
      this.show(number === undefined ? selection : facts.rearrangement(number));
    }
    if ("[]".includes(key) && number !== undefined) this.show(facts.rearrangement(number, "[]".indexOf(key)));
    else if ("[]".includes(key) && selection?.target) {
      const base = key === "[" ? selection.target[0] : selection.target[1] - 1;
      this.panes.follow("target", pair.target.padded([base, base + 1], BASES_AT_AN_END + 1));
    }
    if (key === "n" || key === "p") {
      const rows = this.panes.rows().sort((a, b) => pair.left[a] - pair.left[b] || a - b);
      const at = rows.indexOf(selection?.row), next = key === "n" ? at + 1 : Math.max(at, 0) - 1;
      if (rows.length) this.select(facts.row(rows.at(next % rows.length)));
    }
  }

  /** Whether the picture is final. */
  draw(context, size, ratio, hints) {
    Object.assign(this, { context, size });
    const scene = this.scene = this.#layOut(), { pair, panes } = this;
    Object.assign(scene, { key: [panes.ranges, this.length, this.identity], kept: pair.kept, hints });
    for (const cell of scene.cells) cell.rows = pair.rowsIn(cell.x.range, cell.y.range);
    scene.emptyNote = this.#emptyNote();
    const final = this.layer.draw(context, scene, ratio);
    drawOverRows(context, pair, scene, this.bases, this.layer.shown?.scene.densities ?? [], this.selection);
    return final;
  }

  /** The text under the plot. */
  report() {
    const { pair, panes, bases, selection } = this,
      rows = panes.rows(),
      hidden = pair.count - pair.kept.length;
    const role = panes.leader ?? "target", junction = selection?.junction;
    const across = { target: pair.target.whole, query: pair.query.whole, [role]: panes.ranges[role][0] };
    const elsewhere = junction ? 0 : pair.rowsIn(across.target, across.query).length - rows.length;
    const close = junction || Math.round(width(panes.ranges[role][0])) <= MOST_WRITTEN_BASES;
    byId("status").textContent = [
      `${counted(rows.length, "row")} in view.`,
      elsewhere > 0 &&
      `${grouped(elsewhere)} more of this part of the ${role} elsewhere in the ${OTHER_ROLE[role]}.`,
      hidden && `The sliders hide ${grouped(hidden)} of ${grouped(pair.count)}.`,
      bases && !close && `Zoom in to ${MOST_WRITTEN_BASES} bp for the aligned bases.`,
      !bases && `No mismatches are shown. ${this.noBases}`,
    ].filter(Boolean).join(" ");
    byId("follow").checked = Boolean(panes.leader);
    byId("follow-text").textContent = `${capitalised(OTHER_ROLE[role])} axis follows the ${role}`;
    const written = Boolean(close && bases);
    byId("below").classList.toggle("with-bases", written);
    const ranges = panes.ranges.target.filter((range) => width(range) <= 2 * MOST_WRITTEN_BASES);
    byId("bases").replaceChildren(
      ...!written
        ? []
        : junction
        ? junctionAsText(bases, junction)
        : rowsAsText(bases, rows, ranges, selection?.row),
    );
  }

  #layOut() {
    return layOut(this.context, this.pair, Boolean(this.bases), this.panes.ranges, ...this.size);
  }

  #inCell(x, y, px, py) {
    const near = this.pair.nearest(x, y, px, py, POINTER_REACH);
    const gap = this.pair.nearestGap(x, y, px, py, Math.min(near ? near.distance - 2 : Infinity, MARK_REACH));
    if (gap !== null) return this.facts.gap(gap);
    if (!near) return null;
    const distance = ({ target, query }) => Math.hypot(x.pixel(target + 0.5) - px, y.pixel(query + 0.5) - py);
    const [mark] = this.scene.cells.find((cell) => cell.x === x && cell.y === y).marks
      .filter((mark) => mark.row === near.row && distance(mark) <= MARK_REACH)
      .sort((a, b) => distance(a) - distance(b));
    return this.facts.row(near.row, mark && [mark.target, mark.query]);
  }

  /** Keep the rearrangement selected, and go on from the pane with its end. */
  #leaveJunction() {
    if (this.selection?.junction) this.select(this.facts.rearrangement(this.selection.rearrangement));
  }

  #warnOutside(ranges) {
    for (const [role, region] of this.regions) {
      if (ranges[role]) this.warning ||= this.pair[role].outsideWarning(ranges[role], region, role);
    }
  }

  /** Why a picture has no rows. */
  #emptyNote() {
    const { pair, panes: { leader, ranges, unmatched } } = this;
    if (!unmatched && this.scene.cells.some(({ rows }) => rows.length)) return "";
    if (this.regions.some(([role, region]) => !ranges[role].some((range) => overlaps(range, region)))) {
      return "outside the region of this page";
    }
    const complete = pair.kept.length === pair.count && !pair.lacksRows;
    return unmatched && complete ? `nothing in the ${OTHER_ROLE[leader]} aligns here` : "no rows here";
  }

  #listRearrangements() {
    const wanted = byId("kind").value;
    const options = this.pair.rearrangements.kind.flatMap((kind, number) =>
      wanted && kind !== wanted ? [] : [option(this.facts.summary(number), number)]
    );
    byId("rearrangements").replaceChildren(...options);
    byId("rearrangements").hidden = !options.length;
  }
}
