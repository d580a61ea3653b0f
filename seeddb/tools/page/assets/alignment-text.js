// The aligned bases as text, under the plot of a pair.

import { byId, element, grouped } from "./text.js";

const MOST_WRITTEN_ROWS = 4;
// The width of a letter in pixels, and the least length of a line that has room for names.
const LETTER_WIDTH = 7.4, LEAST_NAMED_LINE = 70;
const NAME_LETTERS = 14;

/** The longest of some rows, and the `chosen` one, in some ranges of the target. */
export function rowsAsText(bases, rows, ranges, chosen) {
  const { left, right } = bases.pair, rank = (row) => row === chosen ? Infinity : right[row] - left[row];
  const written = rows.sort((a, b) => rank(b) - rank(a)).slice(0, MOST_WRITTEN_ROWS).sort((a, b) =>
    left[a] - left[b]
  );
  const parts = written.flatMap((row) => ranges.map((range) => ({ row, range, prefix: "" })));
  const note = element("p", "These are the longest rows. Select another to see its bases.");
  return [...partsAsText(bases, parts), ...rows.length > written.length ? [note] : []];
}

/** The last bases of each side. */
export function junctionAsText(bases, junction) {
  return junction.sides.flatMap((side) => {
    const { row, letter } = side, range = junction.flank(side);
    if (row !== undefined) return partsAsText(bases, [{ row, range, prefix: `${letter} ` }]);
    const copy = junction.kind === "duplication" && side === junction.stretch;
    return [element("p", `${letter}: ${copy ? "a further copy has no row" : "this page has no row here"}.`)];
  });
}

function partsAsText(bases, parts) {
  const { pair } = bases, characters = Math.floor(byId("bases").clientWidth / LETTER_WIDTH);
  const all = parts.map((part) => ({ ...part, columns: bases.columns(part.row, part.range) }));
  const lacking = all.find(({ columns }) => columns.some((column) => column.target === "?"));
  const region = lacking && pair.target.regions(lacking.range)[0];
  return [
    ...lacking
      ? [element("p", `The bases here did not fit in the page. Plot again with --region ${region}.`)]
      : [],
    ...all.filter(({ columns }) => columns.some((column) => /[ACGTN]/.test(column.target)))
      .flatMap((part) => alignmentLines(pair, part, characters)),
  ];
}

/** Lines of at most `characters`, as BLAST prints them. Where those are short, the names stand above them. */
function alignmentLines(pair, { row, columns, prefix }, characters) {
  const narrow = characters <= LEAST_NAMED_LINE;
  const sides = [["target", "x", pair.left[row]], ["query", "y", pair.low[row]]].map(
    ([role, coordinate, base]) => {
      const axis = pair[role], id = axis.sequenceAt(base);
      const name = narrow ? "" : axis.labels.shortened(id, (text) => text.length <= NAME_LETTERS);
      const ends = (part) => {
        const positions = part.map((column) => column[coordinate]).filter((position) => position !== null);
        return [positions[0], positions.at(-1)].map((end) =>
          end === undefined ? "" : grouped(axis.local(end))
        );
      };
      return {
        role,
        ends,
        label: narrow ? role[0] : `${prefix}${role.padEnd(6)} ${name}`,
        name: axis.names[id],
      };
    },
  );
  const digits = Math.max(...sides.flatMap((side) => side.ends(columns)).map((end) => end.length));
  const indent = Math.max(...sides.map((side) => side.label.length)) + digits + 2;
  const step = Math.max(characters - indent - digits - 1, 10);
  const paragraphs = narrow
    ? [element("p", prefix, sides.map(({ role, name }) => `${role} ${name}`).join(", "))]
    : [];
  for (let start = 0; start < columns.length; start += step) {
    const part = columns.slice(start, start + step);
    const known = ({ target, query }) => !/[N?…]/.test(target + query);
    const [above, below] = sides.map(({ role, ends, label }) => {
      const [first, last] = ends(part);
      const letters = part.map((column) =>
        known(column) && column.target !== column.query ? element("mark", column[role]) : column[role]
      );
      return [`${label}${first.padStart(indent - 1 - label.length)} `, ...letters, ` ${last}\n`];
    });
    const bars = part.map((column) => known(column) && column.target === column.query ? "|" : " ").join("");
    paragraphs.push(element("pre", ...above, `${" ".repeat(indent)}${bars}\n`, ...below));
  }
  return paragraphs;
}
