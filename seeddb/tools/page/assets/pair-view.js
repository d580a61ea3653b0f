// A pair to explore: what is in view, filtered and selected, and how each action changes that.

import { around, clamp, FEWEST_BASES, middle, scaled, shifted, width } from "./axis.js";
import { alignmentText, Bases } from "./bases.js";
import { drawOverRows, followingRanges, layOut, paintRows } from "./dotplot.js";
import { unpack } from "./packing.js";
import { Pair } from "./pair.js";
import { Layer } from "./raster.js";
import { geneAt } from "./rulers.js";
import { basePairs, byId, counted, element, grouped, option, showSelection } from "./text.js";

const POINTER_REACH = 10;
// The alignment is written out in views of up to so many bases of the target, for so many rows.
const MOST_WRITTEN_BASES = 300, MOST_WRITTEN_ROWS = 4;
const BASES_AT_AN_END = 100;
// The stops of the slider for lengths: 0, 10, 20, 50, 100 and so on.
const LENGTHS = [0, ...Array.from({ length: 27 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3 + 1))];

export class PairView {
  kind = "pair";

  static async load(target, content, targetBases) {
    const [pair, differences] = await Promise.all([Pair.load(target, content), unpack(content.differences)]);
    return new PairView(pair, content, differences && new Bases(pair, targetBases, differences));
  }

  constructor(pair, { notes, noBases }, bases) {
    Object.assign(this, { pair, notes, noBases, bases, axes: [pair.target, pair.query] });
    this.layer = new Layer((raster, scene) => paintRows(pair, raster, scene));
    const known = pair.rows.identity.filter((identity) => identity >= 0);
    this.lowestIdentity = known.length ? Math.floor(known.reduce((a, b) => Math.min(a, b)) / 100) : null;
  }

  /** Take over the controls. `act(change)` makes a handler that changes the view and draws it. */
  connect(act) {
    const { kind } = this.pair.rearrangements, kinds = [...new Set(kind)].sort();
    const choices = kinds.map((name) =>
      option(`${name} (${grouped(kind.filter((own) => own === name).length)})`, name)
    );
    byId("kind").replaceChildren(option(`all (${grouped(kind.length)})`, ""), ...choices);
    byId("kind").onchange = () => this.#listRearrangements();
    this.#listRearrangements();
    const list = byId("rearrangements");
    list.oninput = list.onclick = act(() =>
      list.value && this.show(this.pair.rearrangement(Number(list.value)))
    );

    byId("length").max = LENGTHS.findLastIndex((length) => length <= this.pair.longest);
    byId("length").oninput = act((event) => this.filter(LENGTHS[event.target.value], this.identity), false);
    Object.assign(byId("identity"), {
      min: Math.min(this.lowestIdentity, 99),
      disabled: this.lowestIdentity === null,
    });
    byId("identity").oninput = act((event) => this.filter(this.length, Number(event.target.value)), false);
    byId("follow").onchange = act((event) =>
      event.target.checked ? this.go(this.target) : this.#stopFollowing()
    );
    for (const [id, key] of [["show", "Enter"], ["start", "["], ["end", "]"]]) {
      byId(id).onclick = act(() => this.key(key));
    }
  }

  /** Without a range of the query, that axis follows the target. */
  restore(address) {
    const [target, query] = ["target", "query"].map((role) => this.pair[role].parseAll(address.getAll(role)));
    this.filter(...["length", "identity"].map((name) => Math.max(Number(address.get(name)) || 0, 0)));
    this.reset();
    if (target) this.go(target, query);
    else if (query) this.#goToQuery(query);
    const listed = (name, count) => /^\d+$/.test(address.get(name)) && Number(address.get(name)) < count;
    if (listed("row", this.pair.count)) this.select(this.pair.row(Number(address.get("row"))));
    else if (listed("rearrangement", this.pair.rearrangements.kind.length)) {
      this.select(this.pair.rearrangement(Number(address.get("rearrangement"))));
    } else this.select(null);
  }

  /** Pairs of a name and a value. */
  address() {
    const { target, query } = this.pair, { row, rearrangement } = this.selection ?? {};
    const ranges = [
      ["target", target, this.target],
      ...this.follows ? [] : [["query", query, this.queries[0]]],
    ];
    const whole = !this.follows && ranges.every(([, axis, range]) => width(range) >= axis.length);
    const numbers = {
      length: this.length || undefined,
      identity: this.identity || undefined,
      row,
      rearrangement,
    };
    return [
      ...whole
        ? []
        : ranges.flatMap(([role, axis, range]) => axis.regions(range).map((text) => [role, text])),
      ...Object.entries(numbers).filter(([, value]) => value !== undefined),
    ];
  }

  reset() {
    this.go(this.pair.target.whole, this.pair.query.whole);
  }

  go(target, query = null) {
    this.target = this.pair.target.confine(target);
    this.follows = byId("follow").checked = !query;
    this.queries = query
      ? [this.pair.query.confine(query)]
      : followingRanges(this.pair, this.target) ?? this.queries;
  }

  filter(length, identity) {
    Object.assign(this, { length, identity });
    this.pair.filter(length, identity);
    byId("length").value = LENGTHS.findLastIndex((own) => own <= length);
    byId("identity").value = identity;
    const percent = this.lowestIdentity === null ? "unknown" : `${Math.max(identity, byId("identity").min)}%`;
    for (const [id, text] of [["length", basePairs(length)], ["identity", percent]]) {
      byId(`${id}-value`).value = byId(id).ariaValueText = text;
    }
    if (this.follows) this.go(this.target);
  }

  select(selection) {
    this.selection = selection;
    byId("rearrangements").value = selection?.rearrangement ?? "";
    byId("start").hidden = byId("end").hidden = !selection?.target;
    showSelection(selection);
  }

  /** With its flanks, wherever those lie in the query. */
  show(selection) {
    this.select(selection);
    const [target, query] = ["target", "query"].map((role) =>
      selection[role] && this.pair[role].padded(selection[role], 1.6 * width(selection[role]) + 40)
    );
    if (!target) return this.#goToQuery(query);
    this.go(target);
    const inView = ([low, high]) => low < selection.query[1] && selection.query[0] < high;
    if (query && !this.queries.some(inView)) this.go(target, query);
  }

  /** Whether the text names something. */
  find(text) {
    for (const role of byId("role").value === "query" ? ["query", "target"] : ["target", "query"]) {
      const axis = this.pair[role], found = axis.find(text);
      if (!found) continue;
      if (role === "target") this.go(found.range);
      else this.#goToQuery(found.range);
      this.select(found.gene === undefined ? null : this.#gene(role, found.gene));
      return true;
    }
    return false;
  }

  pan(dx, dy) {
    const { x, panes: [y] } = this.scene;
    this.go(
      shifted(this.target, -dx / x.factor),
      this.follows ? null : shifted(this.queries[0], -dy / y.factor),
    );
  }

  /** Around a pixel, or else the middle. A row nearby stays in its place, so that it is not lost on the way. */
  zoom(factor, point) {
    const { frame, x, panes } = this.#layOut(), reach = point ? 2 * POINTER_REACH : Math.abs(x.to - x.from);
    const [px, py] = point ?? [middle([x.from, x.to]), middle([frame.top, frame.bottom])];
    const near = !this.follows && factor < 1 ? this.pair.nearest(x, panes[0], px, py, reach) : null;
    const fixed = [near?.x ?? x.position(px), near?.y ?? panes[0].position(py)];
    const ranges = [this.target, this.queries[0]], longest = Math.max(...ranges.map(width));
    const [target, query] = ranges.map((range, i) => {
      // An axis that is much shorter than the other waits for it.
      const own = !this.follows && factor < 1 && width(range) < longest / 3 ? 1 : factor;
      return scaled(
        range,
        Math.max(own, Math.min(FEWEST_BASES / width(range), 1)),
        clamp(fixed[i], ...range),
      );
    });
    if (this.follows && width(target) >= this.pair.target.length) this.reset();
    else this.go(target, this.follows ? null : query);
  }

  box([left, top], [right, bottom]) {
    const y = this.#paneAt((top + bottom) / 2) ?? this.scene.panes[0];
    this.go(
      [left, right].map((own) => this.scene.x.position(own)),
      [bottom, top].map((own) => y.position(own)),
    );
  }

  /** The row or gene at a pixel, or null. */
  at(px, py) {
    const { frame, x } = this.scene, y = this.#paneAt(py);
    const near = y && x.holds(px) && this.pair.nearest(x, y, px, py, POINTER_REACH);
    if (near) return this.pair.row(near.row);
    const below = geneAt(this.pair.target, x, px, py - frame.bottom);
    if (below !== undefined) return this.#gene("target", below);
    const beside = y && geneAt(this.pair.query, y, py, frame.left - px);
    return beside === undefined ? null : this.#gene("query", beside);
  }

  click(px, py) {
    this.select(this.at(px, py));
  }

  key(key) {
    const { selection, pair } = this;
    if (key === "Enter" && selection) this.show(selection);
    if ("[]".includes(key) && selection?.target) {
      const base = key === "[" ? selection.target[0] : selection.target[1] - 1;
      this.go(pair.target.padded([base, base + 1], BASES_AT_AN_END + 1));
    }
    if (key === "n" || key === "p") {
      const rows = this.#rowsInView().sort((a, b) => pair.left[a] - pair.left[b] || a - b);
      const at = rows.indexOf(selection?.row), next = key === "n" ? at + 1 : Math.max(at, 0) - 1;
      if (rows.length) this.select(pair.row(rows.at(next % rows.length)));
    }
  }

  /** Whether the picture is final. */
  draw(context, size, ratio) {
    this.size = size;
    const scene = this.scene = this.#layOut(), { pair } = this;
    scene.key = [this.target, this.queries, this.length, this.identity];
    Object.assign(scene, {
      kept: pair.kept,
      rows: scene.panes.map((y) => pair.rowsIn(this.target, y.range)),
    });
    const final = this.layer.draw(context, scene, ratio);
    drawOverRows(context, pair, scene, this.bases, this.selection);
    return final;
  }

  /** The text under the plot. */
  report() {
    const { pair } = this, rows = this.#rowsInView(), hidden = pair.count - pair.kept.length;
    const elsewhere = pair.rowsIn(this.target, pair.query.whole).length - rows.length;
    const close = Math.round(width(this.target)) <= MOST_WRITTEN_BASES;
    byId("status").textContent = [
      `${counted(rows.length, "row")} in view.`,
      elsewhere ? `${grouped(elsewhere)} more of this part of the target elsewhere in the query.` : "",
      hidden ? `The sliders hide ${grouped(hidden)} of ${grouped(pair.count)}.` : "",
      this.bases && !close ? `Zoom in to ${MOST_WRITTEN_BASES} bp for the aligned bases.` : "",
    ].join(" ").trim();
    byId("below").classList.toggle("with-bases", Boolean(close && this.bases));
    byId("bases").replaceChildren(...close ? this.#alignments(rows) : []);
  }

  #alignments(rows) {
    const { pair, bases, target } = this, note = (text) => element("p", text);
    if (!bases) return [note(this.noBases)];
    const rank = (row) => row === this.selection?.row ? Infinity : pair.right[row] - pair.left[row];
    const chosen = rows.sort((a, b) => rank(b) - rank(a)).slice(0, MOST_WRITTEN_ROWS);
    const characters = Math.floor(byId("bases").clientWidth / 7.4);
    const all = chosen.sort((a, b) => pair.left[a] - pair.left[b]).map((row) => bases.columns(row, target));
    const lacking = all.flat().some((column) => column.target === "?");
    const region = pair.target.regions(target)[0];
    return [
      ...lacking ? [note(`The bases here did not fit in the page. Plot again with --region ${region}.`)] : [],
      ...all.filter((columns) => columns.some((column) => /[ACGTN]/.test(column.target)))
        .flatMap((columns) => alignmentText(pair, columns, characters)),
      ...rows.length > chosen.length
        ? [note("These are the longest rows. Select another to see its bases.")]
        : [],
    ];
  }

  #layOut() {
    return layOut(this.pair, this.target, this.queries, ...this.size);
  }

  #rowsInView() {
    const rows = this.queries.flatMap((range) => Array.from(this.pair.rowsIn(this.target, range)));
    return this.queries.length > 1 ? [...new Set(rows)] : rows;
  }

  #paneAt(py) {
    return this.scene.panes.find((y) => y.holds(py));
  }

  #gene(role, gene) {
    return { ...this.pair[role].describeGene(gene), [role]: this.pair[role].geneRange(gene) };
  }

  #goToQuery(range) {
    const [best] = this.pair.partners("query", range).sort((a, b) => b.bases - a.bases);
    this.go(
      best ? this.pair.target.padded(best, Math.max(width(best), width(range))) : this.pair.target.whole,
      range,
    );
  }

  /** Keep the longest pane, at its scale. */
  #stopFollowing() {
    const longest = this.queries.reduce((a, b) => width(b) > width(a) ? b : a);
    this.go(this.target, around(middle(longest), this.queries.reduce((sum, range) => sum + width(range), 0)));
  }

  #listRearrangements() {
    const { target, rearrangements: { kind, targetStart, targetEnd } } = this.pair,
      wanted = byId("kind").value;
    const options = kind.flatMap((own, i) => {
      const name = target.names.length > 1 ? `, ${target.names[target.sequenceAt(targetStart[i])]}` : "";
      const place = `${name} at ${basePairs(target.local(targetStart[i]))}`;
      return wanted && own !== wanted
        ? []
        : [option(`${basePairs(targetEnd[i] - targetStart[i])} ${own}${place}`, i)];
    });
    byId("rearrangements").replaceChildren(...options);
    byId("rearrangements").hidden = !options.length;
  }
}
