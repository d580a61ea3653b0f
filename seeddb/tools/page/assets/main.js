// The page: it loads the view that the address names, draws it after each change, and keeps the address true.

import { Axis } from "./axis.js";
import { cancelAnimationFrame, document, history, requestAnimationFrame, ResizeObserver } from "./browser.js";
import { CollectionView } from "./collection-view.js";
import { listenTo, showTip } from "./gestures.js";
import { unpack } from "./packing.js";
import { PairView } from "./pair-view.js";
import { fill, FONT } from "./rulers.js";
import { byId, element, option } from "./text.js";
import { Collection } from "./tracks.js";

// Milliseconds without a change, after which the address and the text under the plot follow.
const SETTLING_TIME = 120;

class Page {
  canvas = byId("plot");

  async start() {
    const content = this.content = JSON.parse(byId("content").textContent);
    this.target = await Axis.load(content.target, content.targetGenes);
    this.targetBases = await unpack(content.targetBases);
    if (content.collection) {
      const collection = await Collection.load(this.target, content.collection);
      this.overview = new CollectionView(collection, content.collection.notes, (name) => this.#open(name));
    }
    await this.#follow(location.hash.slice(1) || content.start);
    this.#connect();
  }

  /** Show what an address says. */
  async #follow(text) {
    this.canvas.ariaBusy = true;
    const address = this.loading = new URLSearchParams(text), { content, overview } = this;
    const number = overview ? overview.collection.genomes.name.indexOf(address.get("genome")) - 1 : 0;
    const pair = content.pairs[number];
    let view = pair ? pair === this.pair && this.view : overview;
    view ||= await PairView.load(this.target, pair, this.targetBases);
    if (this.loading !== address) return;
    if (view !== this.view) view.connect((change, jumped) => this.#action(change, jumped));
    Object.assign(this, {
      view,
      pair,
      loading: null,
      genome: overview && pair ? address.get("genome") : null,
    });
    document.body.dataset.view = view.kind;
    document.title = byId("title").textContent = [content.title, this.genome].filter(Boolean).join(
      ": ",
    );
    byId("back").hidden = this.genome === null;
    byId("notes").replaceChildren(...view.notes.map((note) => element("li", note)));
    byId("left-out").hidden = !view.notes.length;
    showTip(null);
    view.restore(address);
    this.#draw();
    this.#changed(false);
  }

  /** The dot plot of a genome, or with null the tracks, at the same part of the reference. */
  #open(genome) {
    const from = this.view.address().filter(([name]) => name === "target");
    const kept = genome === null
      ? this.overview.address().filter(([name]) => name !== "target")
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
    byId("back").onclick = () => this.#open(null);
    byId("save").onclick = () => this.#save();
    byId("place").oninput = ({ target: { value } }) => {
      const names = new Set(value ? this.view.axes.flatMap((axis) => axis.suggest(value)) : []);
      byId("suggestions").replaceChildren(...[...names].map((name) => option("", name)));
    };
    byId("search").onsubmit = (event) => {
      event.preventDefault();
      const text = byId("place").value.trim(), found = text && this.view.find(text);
      if (found) this.canvas.focus();
      this.#changed(found);
      const [example] = this.target.regions([0, 1000]);
      if (!found) {
        byId("message").textContent =
          `Nothing here is named “${text}”. Give a sequence, a gene, or a region within a sequence, such as ${example}.`;
      }
    };
  }

  #action(change, jumped = true) {
    return (event) => {
      change(event);
      this.#changed(jumped);
    };
  }

  /** After a jump, the browser's back button returns to the view before it. */
  #changed(jumped) {
    byId("message").textContent = "";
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
    this.canvas.ariaBusy = false;
  }

  #record() {
    const hash = hashOf([...this.genome === null ? [] : [["genome", this.genome]], ...this.view.address()]);
    if (hash !== (location.hash || "#")) history[this.jumped ? "pushState" : "replaceState"](null, "", hash);
    this.jumped = false;
  }

  #draw() {
    const { canvas } = this,
      size = [canvas.clientWidth, canvas.clientHeight],
      context = canvas.getContext("2d");
    const ratio = Math.min(globalThis.devicePixelRatio, 2),
      [width, height] = size.map((own) => Math.round(own * ratio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.font = FONT;
    fill(context, [255, 255, 255], 0, 0, ...size);
    cancelAnimationFrame(this.frame);
    this.frame = null;
    if (!this.view.draw(context, size, ratio)) this.frame = requestAnimationFrame(() => this.#draw());
    else if (!this.drawn) this.drawn = performance.mark("drawn");
  }

  #save() {
    if (this.frame) return requestAnimationFrame(() => this.#save());
    this.canvas.toBlob((picture) => {
      const href = URL.createObjectURL(picture),
        name = document.title.replace(/[^\p{L}\d_-]+/gu, "-");
      Object.assign(element("a"), { href, download: `${name}.png` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }
}

function hashOf(pairs) {
  return `#${String(new URLSearchParams(pairs)).replaceAll("%3A", ":")}`;
}

new Page().start().catch((error) => {
  byId("message").textContent =
    `This page cannot be shown (${error}). It needs a browser from 2023 or later.`;
  throw error;
});
