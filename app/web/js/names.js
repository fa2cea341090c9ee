// What solve jobs and their downloads are called.

import { get } from "./api.js";

const RE_PLANNED = ", re-planned ";
const [LONGEST_STEM, LONGEST_FILE_NAME, NAMES_CHECKED] = [900, 80, 200];
const PURPOSE = /, for (few moves|energy|cost|carbon)$/;

// An id begins with its time, so only its end tells it from its neighbours.
export const jobName = (job) => job.label || `Solve job ${job.id.slice(-6)}`;
export const fullName = (job, shop) => job.label || shop.instance.name || jobName(job);

/** Fetch them once for a request, or a second try would find its own name and make another job. */
export async function takenNames() {
  const { jobs } = await get(`jobs?limit=${NAMES_CHECKED}`);
  return new Set(jobs.map((job) => job.label));
}

function distinct(name, taken) {
  let candidate = name;
  for (let copy = 2; taken.has(candidate); copy++) candidate = `${name} (${copy})`;
  return candidate;
}

const stem = (name) =>
  name
    .replace(/ \(\d+\)$/, "")
    .replace(PURPOSE, "")
    .slice(0, LONGEST_STEM);

/** Names the same shop, solved for another second objective. */
export const variantName = (name, spent, taken) =>
  distinct(`${stem(name)}, for ${spent === "moves" ? "few moves" : spent}`, taken);

export function replanName(name, moment, spent, taken) {
  const own = stem(name).split(RE_PLANNED)[0] + RE_PLANNED + moment;
  return spent === "moves" ? distinct(own, taken) : variantName(own, spent, taken);
}

/** A long name loses its middle, since re-plans differ at the end. No file may have a colon in its name. */
export function fileName(name, what, format) {
  const [letters, half] = [[...name], LONGEST_FILE_NAME / 2];
  if (letters.length > LONGEST_FILE_NAME) letters.splice(half, letters.length - 2 * half, "…");
  return `${letters.join("")} - ${what}.${format}`.replaceAll(":", ".");
}
