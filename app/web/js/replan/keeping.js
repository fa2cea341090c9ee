// Fixing operations in the Gantt chart, so that the next re-plan leaves them where they are.

import { byId, setText } from "../dom.js";
import { count } from "../format.js";
import { countOperations, machineWords } from "../routes.js";

/** By job: its last operation that is to stay. The earlier ones of its route stay with it, and its parts. */
const kept = new Map();
let shop, operations, offered, onChange;

const canKeep = (bar) => bar?.kind === "processing" && !bar.fixed;

/** Work that pauses has a bar for each piece. */
const firstPiece = (bar) => operations.find(({ job, step }) => job === bar.job && step === bar.step);

export const keptOperations = () => [...kept.values()];
export const operationWords = (bar) => `${bar.job} on ${machineWords(bar)}, ${shop.moment(bar.start)}`;

/** Returns all that a job still waits for: its parts, and theirs. One with fixed work waits for nothing. */
function partsOf(job) {
  const settled = new Set(operations.filter((bar) => bar.fixed).map((bar) => bar.job));
  const waitsFor = (each) => (settled.has(each) ? [] : (shop.jobs.get(each).after ?? []));
  const parts = new Set(waitsFor(job));
  for (const part of parts) for (const each of waitsFor(part)) parts.add(each);
  return [...parts];
}

function draw() {
  const parts = new Set([...kept.keys()].flatMap(partsOf));
  for (const bar of operations)
    bar.isKept = !bar.fixed && (parts.has(bar.job) || bar.step <= kept.get(bar.job)?.step);
  byId("keeping").hidden = !offered && !kept.size;
  setText(byId("keep-operation"), offered ? operationWords(offered) : "");
  byId("keep-toggle").hidden = !offered;
  setText(byId("keep-toggle"), offered?.isKept ? "Let it move" : "Fix it here");
  const fixed = countOperations(operations.filter((bar) => bar.isKept));
  setText(byId("keep-count"), kept.size ? `${count(fixed, "operation")} fixed for the next re-plan` : "");
  byId("keep-replan").hidden = !kept.size;
}

/** Starts over for another plan. */
export function resetKeeping(newShop, bars) {
  [shop, operations, offered] = [newShop, bars.filter((bar) => bar.kind === "processing"), undefined];
  kept.clear();
  draw();
}

export function offerToKeep(bar) {
  offered = canKeep(bar) ? firstPiece(bar) : undefined;
  draw();
}

/** Fixes an operation, or frees it and all that was fixed with it. */
export function toggleKept(bar) {
  if (!canKeep(bar)) return;
  const holders = [...kept.keys()].filter((job) => job === bar.job || partsOf(job).includes(bar.job));
  if (bar.isKept) for (const job of holders) kept.delete(job);
  else kept.set(bar.job, firstPiece(bar));
  offerToKeep(bar);
  onChange();
}

export function setUpKeeping(redraw) {
  onChange = redraw;
  byId("keep-toggle").onclick = () => toggleKept(offered);
}
