// Fixing operations in the Gantt chart, so that the next re-plan leaves them where they are.

import { byId, setText } from "../dom.js";
import { count } from "../format.js";
import { countOperations, machineWords } from "../routes.js";

/** By job: its last operation that is to stay. The earlier ones of its route stay with it. */
const kept = new Map();
let shop, operations, offered, onChange;

const canKeep = (bar) => bar?.kind === "processing" && !bar.fixed;

/** Work that pauses has a bar for each piece. */
const firstPiece = (bar) => operations.find(({ job, step }) => job === bar.job && step === bar.step);

export const keptOperations = () => [...kept.values()];
export const operationWords = (bar) => `${bar.job} on ${machineWords(bar)}, ${shop.moment(bar.start)}`;

function draw() {
  for (const bar of operations) bar.isKept = !bar.fixed && bar.step <= kept.get(bar.job)?.step;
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

/** Fixes an operation, or frees it and those of its job that were fixed with it. */
export function toggleKept(bar) {
  if (!canKeep(bar)) return;
  if (bar.isKept) kept.delete(bar.job);
  else kept.set(bar.job, firstPiece(bar));
  offerToKeep(bar);
  onChange();
}

export function setUpKeeping(redraw) {
  onChange = redraw;
  byId("keep-toggle").onclick = () => toggleKept(offered);
}
