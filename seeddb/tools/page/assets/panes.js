// The parts of a pair that are in view. Each axis has one range or several, and one axis may follow the other.

import { around, clamp, FEWEST_BASES, middle, scaled, shifted, width } from "./axis.js";

export const OTHER_ROLE = { target: "query", query: "target" };

export class Panes {
  /** `leader` is the role that the other follows, or null. `ranges` has a list for each role. */
  constructor(pair) {
    this.pair = pair;
    this.reset();
  }

  reset() {
    this.fix([this.pair.target.whole], [this.pair.query.whole]);
  }

  fix(targets, queries) {
    const [target, query] = [targets, queries].map((ranges, i) =>
      ranges.map((range) => this.pair[i ? "query" : "target"].confine(range))
    );
    Object.assign(this, { leader: null, unmatched: false, ranges: { target, query } });
  }

  /** Show a range of one genome, and of the other what it aligns to. Where that is nothing, show all. */
  follow(role, wanted) {
    const range = this.pair[role].confine(wanted), other = this.pair[OTHER_ROLE[role]], size = width(range);
    const partners = this.pair.partners(role, range);
    // Together the partners' panes are at least as long as the range.
    const spare = Math.max(size - partners.reduce((sum, partner) => sum + width(partner), 0), 0) /
      partners.length;
    const least = partners.length > 1 ? size / 6 : 0;
    const panes = partners.map((partner) =>
      other.padded(partner, 1.06 * Math.max(width(partner) + spare, least))
    );
    Object.assign(this, { leader: role, unmatched: !partners.length });
    this.ranges = { [role]: [range], [OTHER_ROLE[role]]: panes.length ? panes : [other.whole] };
  }

  /** Follow anew, since other rows count now. */
  refresh() {
    if (this.leader) this.follow(this.leader, this.ranges[this.leader][0]);
  }

  /** Stop following. Each axis keeps its longest pane, at its scale. */
  release() {
    const [target, query] = [this.ranges.target, this.ranges.query].map((ranges) => {
      const longest = ranges.reduce((a, b) => width(b) > width(a) ? b : a);
      return around(middle(longest), ranges.reduce((sum, range) => sum + width(range), 0));
    });
    this.fix([target], [query]);
  }

  get isWhole() {
    return !this.leader &&
      ["target", "query"].every((role) => width(this.ranges[role][0]) >= this.pair[role].length);
  }

  /** `steps` has the bases for each role. */
  pan(steps) {
    const [target, query] = ["target", "query"].map((role) => shifted(this.ranges[role][0], steps[role]));
    if (this.leader) this.follow(this.leader, { target, query }[this.leader]);
    else this.fix([target], [query]);
  }

  /** `fixed` has the position for each role that stays in its place. */
  zoom(factor, fixed) {
    const { leader } = this, longest = Math.max(width(this.ranges.target[0]), width(this.ranges.query[0]));
    const [target, query] = ["target", "query"].map((role) => {
      const [range] = this.ranges[role];
      // An axis that is much shorter than the other waits for it.
      const wanted = !leader && factor < 1 && width(range) < longest / 3 ? 1 : factor;
      return scaled(
        range,
        Math.max(wanted, Math.min(FEWEST_BASES / width(range), 1)),
        clamp(fixed[role], ...range),
      );
    });
    if (!leader) this.fix([target], [query]);
    else if (factor > 1 && width({ target, query }[leader]) >= this.pair[leader].length) this.reset();
    else this.follow(leader, { target, query }[leader]);
  }

  /** The kept rows that are in view. */
  rows() {
    const { target, query } = this.ranges;
    const rows = target.flatMap((across) => query.flatMap((up) => Array.from(this.pair.rowsIn(across, up))));
    return target.length * query.length > 1 ? [...new Set(rows)] : rows;
  }
}
