// The tables that ../packing.py writes, and searches in their sorted columns.

/** An object with an array for each column, or null if there is no table. */
export async function unpack(text) {
  if (!text) return null;
  const binary = atob(text), zipped = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) zipped[i] = binary.charCodeAt(i);
  const stream = new Response(zipped).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = bytes.indexOf(10) + 1;
  const { lists, numbers } = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));
  for (const [name, column] of Object.entries(numbers)) {
    const planes = bytes.subarray(at, at += column.count * column.width);
    lists[name] = column.width === 1 && !column.least && !column.rising ? planes : joinPlanes(planes, column);
  }
  return lists;
}

/** An object with the tables of these names. */
export async function unpackAll(content, names) {
  return Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await unpack(content[name])])),
  );
}

function joinPlanes(planes, { count, width, least, rising }) {
  const values = new Float64Array(count).fill(least);
  for (let plane = 0, unit = 1; plane < width; plane++, unit *= 256) {
    for (let i = 0; i < count; i++) values[i] += unit * planes[plane * count + i];
  }
  if (rising) { for (let i = 1; i < count; i++) values[i] += values[i - 1]; }
  return values;
}

/** The sum before each value, and then that of all. */
export function offsets(values) {
  const sums = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) sums[i + 1] = sums[i] + values[i];
  return sums;
}

/** The first index in [low, high) with at least this value, or else `high`. */
export function firstAtLeast(sorted, value, low = 0, high = sorted.length) {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
