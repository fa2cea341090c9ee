// Labels that tell long ids apart on a narrow bar, as in the SVG chart.

const SHORTEST = 2;

function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** Returns each id's labels, the longest first: PO-2027-4125, then 4125, then 25 if no other ends so. */
export function shortNames(ids) {
  const parts = ids.map((id) => id.match(/\p{N}+|\p{L}+/gu) ?? []);
  const shared = tally(parts.flatMap((each) => [...new Set(each)]));
  const rare = parts.map(
    (each, k) => each.filter((part) => 2 * shared.get(part) <= ids.length).join("-") || ids[k],
  );
  const [counts, taken] = [tally(rare), new Set(ids)];
  const cores = rare.map((core, k) => (counts.get(core) === 1 && !taken.has(core) ? core : ids[k]));
  let length = SHORTEST;
  while (new Set(cores.map((core) => core.slice(-length))).size < cores.length) length += 1;
  const tail = (core) => (/^\d+$/.test(core.slice(-length)) ? core.slice(-length) : core);
  return new Map(ids.map((id, k) => [id, [...new Set([id, cores[k], tail(cores[k])])]]));
}
