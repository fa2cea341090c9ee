// One plan: its summary and charts, and the controls that change how they look.

import { barRows } from "./bars.js";
import { byId, element } from "./dom.js";
import { drawGantt, setUpGanttChart } from "./gantt-chart.js";
import { resetGanttKeys, setUpGanttKeys } from "./gantt-keys.js";
import { readView, updateView } from "./link.js";
import { drawPower, peakPower, powerSteps } from "./power-chart.js";
import { drawRuler } from "./ruler.js";
import { drawSummary } from "./summary.js";
import { zoom } from "./zoom.js";

const [find, colour] = [byId("find"), byId("colour")];
let shop, rows, zoomSaving;

function marks() {
  const [now, due] = [shop.instance.now, shop.jobs.get(find.value)?.due].map((moment) => shop.time(moment));
  return [
    now > 0 && { time: now, kind: "now", label: "Now" },
    due != null && { time: due, kind: "due", label: `${find.value} due` },
  ].filter(Boolean);
}

function drawBars() {
  const followed = shop.jobs.has(find.value) ? find.value : "";
  find.ariaInvalid = String(find.value !== followed);
  drawGantt(shop, rows, { followed, byFamily: colour.value === "family" });
  drawRuler(shop, marks());
  updateView({ find: followed, colour: colour.value });
}

/** Follows a bar's job, or none if it is followed already or the bar has no job. */
function follow(bar) {
  find.value = bar?.job && bar.job !== find.value ? bar.job : "";
  drawBars();
  if (find.value) zoom.reveal(bar);
}

/** Writes the zoom to the address. */
export function saveZoom() {
  clearTimeout(zoomSaving);
  if (byId("plan").hidden) return;
  const text = (time) => (zoom.isWhole ? "" : Number(time.toFixed(6)));
  updateView({ from: text(zoom.range.from), to: text(zoom.range.to) });
}

function adoptShop(newShop) {
  const view = readView();
  shop = newShop;
  byId("job-ids").replaceChildren(...[...shop.jobs.keys()].map((value) => element("option", { value })));
  byId("colour-field").hidden = !shop.instance.jobs.some((job) => job.family);
  find.value = view.find ?? "";
  colour.value = view.colour === "family" ? "family" : "";
}

function wholeRange(bars, makespan) {
  const first = bars.reduce((least, bar) => (bar.job ? Math.min(least, bar.start) : least), makespan);
  // Time 0 is left out where work starts long after it.
  const from = first < 0 || first > makespan / 4 ? first : 0;
  return { from, to: makespan + ((makespan - from) / 100 || 1) };
}

export function showPlan(newShop, axis, schedule, gantt) {
  saveZoom();
  if (newShop !== shop) adoptShop(newShop);
  rows = barRows(shop, gantt);
  const bars = rows.flatMap((row) => row.bars);
  const steps = powerSteps(shop, bars);
  const { from, to } = readView();

  byId("plan").hidden = false;
  zoom.reset(wholeRange(bars, gantt.makespan), Number(from), Number(to));
  drawSummary(shop, { schedule, bars, peak: peakPower(steps) }, follow);
  drawBars();
  drawPower(shop, steps, gantt, axis.spent);
  resetGanttKeys(shop, rows);
}

setUpGanttChart(follow);
setUpGanttKeys(follow);
find.oninput = () => {
  drawBars();
  const first = rows.flatMap((row) => row.bars).find((bar) => bar.job === find.value);
  if (first) zoom.reveal(first);
};
colour.onchange = drawBars;
byId("zoom-in").onclick = () => zoom.scale(2);
byId("zoom-out").onclick = () => zoom.scale(1 / 2);
byId("zoom-fit").onclick = () => zoom.showWhole();
new ResizeObserver(() => shop && drawRuler(shop, marks())).observe(byId("ruler"));
zoom.addEventListener("change", () => {
  drawRuler(shop, marks());
  // Browsers refuse an address that changes at every frame of a drag.
  clearTimeout(zoomSaving);
  zoomSaving = setTimeout(saveZoom, 150);
});
