// The jobs that the text in Find job stands for.

import { byId } from "./dom.js";

/** Returns the job of that very id, or else all that have the text in theirs. */
export function foundJobs(shop) {
  const { value } = byId("find");
  if (shop.jobs.has(value)) return [value];
  const part = value.trim().toLowerCase();
  return part ? [...shop.jobs.keys()].filter((id) => id.toLowerCase().includes(part)) : [];
}

/** Returns the job that is followed: the only one found. */
export function followedJob(shop) {
  const found = foundJobs(shop);
  return found.length === 1 ? found[0] : undefined;
}
