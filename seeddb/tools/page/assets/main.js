// The page: it loads the view that the address names, draws it after each change, and keeps the address true.

import { Address, hashOf } from "./address.js";
import { Axis } from "./axis.js";
import { cancelAnimationFrame, document, history, requestAnimationFrame, ResizeObserver } from "./browser.js";
import { Collection } from "./collection.js";
import { CollectionView } from "./collection-view.js";
import { listenTo } from "./gestures.js";
import { unpack } from "./packing.js";
import { PairView } from "./pair-view.js";
import { showTip } from "./panel.js";
import { drawView, savePicture } from "./picture.js";
import { SearchBox } from "./search.js";
import { GeneStates } from "./states.js";
import { byId, element } from "./text.js";

// Milliseconds without a change, after which the address and the text under the plot follow.
const SETTLING_TIME = 120;

class Page {
  canvas = byId("plot");

  async start() {
    const content = this.content = JSON.parse(byId("content").textContent);
    this.target = await Axis.load(content.target, content.targetGenes);
    this.targetBases = await unpack(content.targetBases);
    const states = await unpack(content.geneStates);
    this.states = states && new GeneStates(states, this.target, content.pairs.length);
    if (content.collection) {
      const collection = await Collection.load(this.target, content.collection);
      this.overview = new CollectionView(
        collection,
        this.states,
        content.collection.notes,
        (name) => this.#open(name),
      );
    }
    await this.#follow(location.hash.slice(1) || content.start);
    this.#connect();
  }

  /** Show what an address says. */
  async #follow(text) {
    this.canvas.ariaBusy = true;
    const address = this.loading = new Address(text), { content, overview } = this;
    const genome = overview && address.read("genome", (name) => overview.collection.numberOf(name) || null);
    const pair = overview ? content.pairs[genome - 1] : content.pairs[0];
    let view = pair ? pair === this.pair && this.view : overview;
    const stateFacts = (gene) => this.states?.facts(gene, overview ? genome - 1 : 0) ?? [];
    view ||= await PairView.load(this.target, pair, this.targetBases, content, stateFacts);
    if (this.loading !== address) return;
    if (view !== this.view) view.connect((change, jumped) => this.#action(change, jumped));
    Object.assign(this, {
      view,
      pair,
      loading: null,
      genome: genome ? overview.collection.names[genome] : null,
    });
    document.body.dataset.view = view.kind;
    document.title = byId("title").textContent = view.title;
    byId("source").textContent = view.title === content.source ? "" : content.source;
    byId("back").hidden = this.genome === null;
    byId("place").placeholder = view.examples().join(" or ");
    byId("notes").replaceChildren(...view.notes.map((note) => element("li", note)));
    byId("left-out").hidden = !view.notes.length;
    showTip(null);
    view.restore(address);
    this.#draw();
    this.#changed(false, address.complaint);
  }

  /** The dot plot of a genome, or with null the tracks, at the same part of the reference. */
  #open(genome) {
    const from = this.view.address().filter(([key]) => key === "target");
    const kept = genome === null
      ? this.overview.address().filter(([key]) => key !== "target")
      : [["genome", genome]];
    this.#record();
    history.pushState(null, "", hashOf([...kept, ...from]));
    this.canvas.focus({ preventScroll: true });
    this.#follow(location.hash.slice(1));
  }

  #connect() {
    const act = (change, jumped) => this.#action(change, jumped);
    listenTo(this.canvas, () => this.view, (jumped) => this.#changed(jumped));
    new ResizeObserver(() => this.#redraw()).observe(this.canvas);
    globalThis.addEventListener("hashchange", () => this.#follow(location.hash.slice(1)));
    byId("zoom-in").onclick = act(() => this.view.zoom(0.5), false);
    byId("zoom-out").onclick = act(() => this.view.zoom(2), false);
    byId("whole").onclick = act(() => this.view.reset());
    byId("close").onclick = act(() => {
      this.view.select(null);
      this.canvas.focus({ preventScroll: true });
    }, false);
    byId("back").onclick = () => this.#open(null);
    byId("save").onclick = () => {
      savePicture(this.view, this.#size);
      this.#draw();
    };
    new SearchBox(() => this.#catalogues(), (found, remark) => this.#go(found, remark), (text) => {
      const examples = this.view.examples().join(" or ");
      this.#changed(
        false,
        `Nothing here is named “${text}”. Give a name, a part of one, or a region: ${examples}.`,
      );
    });
  }

  /** In the dot plot of a genome, the name of another one leads to that one's. */
  #catalogues() {
    if (this.genome === null) return this.view.catalogues();
    const names = this.others ??= this.overview.collection.names.slice(1);
    const genomes = { lists: [names], label: () => "genome", selection: (i) => ({ dotPlot: names[i] }) };
    return [...this.view.catalogues(), genomes];
  }

  #go(found, remark) {
    if (found.dotPlot !== undefined) return this.#open(found.dotPlot);
    this.view.show(found);
    this.canvas.focus({ preventScroll: true });
    this.#changed(true, remark);
  }

  #action(change, jumped = true) {
    return (event) => {
      change(event);
      this.#changed(jumped);
    };
  }

  /** After a jump, the browser's back button returns to the view before it. A view's `warning` is shown once. */
  #changed(jumped, remark = "") {
    const message = byId("message");
    message.textContent = [remark, this.view.warning].filter(Boolean).join(" ");
    this.view.warning = "";
    // In a narrow window the lists lie under the plot, and the answer would be out of sight.
    if (jumped) (message.textContent ? message : byId("stage")).scrollIntoView();
    this.jumped ||= jumped;
    this.#redraw();
  }

  #redraw() {
    this.canvas.ariaBusy = true;
    this.frame ??= requestAnimationFrame(() => this.#draw());
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.#settle(), SETTLING_TIME);
  }

  #settle() {
    if (this.frame || this.loading) return this.settling = setTimeout(() => this.#settle(), 20);
    this.#record();
    this.view.report();
    // The text under the plot may have taken some of its room.
    if (String(this.#size) !== String(this.drawnSize)) return this.#redraw();
    this.canvas.ariaBusy = false;
  }

  #record() {
    const hash = hashOf([...this.genome === null ? [] : [["genome", this.genome]], ...this.view.address()]);
    if (hash !== (location.hash || "#")) history[this.jumped ? "pushState" : "replaceState"](null, "", hash);
    this.jumped = false;
  }

  get #size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  #draw() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.drawnSize = this.#size;
    if (!drawView(this.view, this.canvas, this.drawnSize, Math.min(globalThis.devicePixelRatio, 2), true)) {
      this.frame = requestAnimationFrame(() => this.#draw());
    } else if (!this.drawn) this.drawn = performance.mark("drawn");
  }
}

new Page().start().catch((error) => {
  byId("message").textContent =
    `This page cannot be shown (${error}). It needs a browser from 2023 or later.`;
  throw error;
});
