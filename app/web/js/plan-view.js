// One plan: its summary and charts, and the controls that change how they look.

import { barOf, barRows } from "./bars.js";
import { byId, element } from "./dom.js";
import { followedJob, foundJobs } from "./find.js";
import { drawGantt, setUpGanttChart } from "./gantt-chart.js";
import { focusBar, resetGanttKeys, setUpGanttKeys } from "./gantt-keys.js";
import { readView, updateView } from "./link.js";
import { drawMoves, movesBetween } from "./moves.js";
import { drawOrders } from "./orders.js";
import { drawPower, peakPower, powerLevels } from "./power-chart.js";
import { offerToKeep, resetKeeping, setUpKeeping, toggleKept } from "./replan/keeping.js";
import { drawRoute, linksOf, setUpRouteView } from "./route-view.js";
import { allOptions, plannedRoutes } from "./routes.js";
import { drawRuler } from "./ruler.js";
import { drawSummary } from "./summary.js";
import { drawUtilisation } from "./utilisation.js";
import { planRanges, zoom } from "./zoom.js";

const [find, colour] = [byId("find"), byId("colour")];
let shop, rows, routes, picked, zoomSaving;

function marks() {
  const followed = followedJob(shop);
  const [now, due] = [shop.now, shop.time(shop.jobs.get(followed)?.due)];
  return [
    now > 0 && { time: now, kind: "now", label: "Now" },
    due != null && { time: due, kind: "due", label: `${followed} due` },
  ].filter(Boolean);
}

function drawBars() {
  const [found, followed] = [foundJobs(shop), followedJob(shop)];
  const links = followed ? linksOf(shop, routes, followed) : [];
  find.ariaInvalid = String(Boolean(find.value) && !found.length);
  drawGantt(shop, rows, { found, links, byFamily: colour.value === "family" });
  drawRoute(shop, routes, followed);
  drawRuler(shop, marks());
  updateView({ find: found.length ? find.value : "", colour: colour.value });
}

/** Follows a bar's job, or none if that bar was picked already or has no job. */
function follow(bar) {
  picked = bar?.job && !(bar === picked && bar.job === followedJob(shop)) ? bar : undefined;
  find.value = picked?.job ?? "";
  offerToKeep(picked);
  drawBars();
  if (find.value) zoom.reveal(bar);
}

function showFound() {
  drawBars();
  const first = barOf(rows, foundJobs(shop)[0], 0);
  if (first) zoom.reveal(first);
}

function showJob(job) {
  find.value = job;
  offerToKeep(undefined);
  showFound();
  // The button that was pressed may be gone, and the route is what a keyboard wants next.
  byId("route-title").focus();
  byId("route").scrollIntoView({ block: "nearest" });
  byId("timeline").scrollIntoView({ block: "nearest" });
}

function showOperation({ job, step }) {
  picked = barOf(rows, job, step);
  offerToKeep(picked);
  focusBar(picked);
}

/** Writes the zoom to the address. */
export function saveZoom() {
  clearTimeout(zoomSaving);
  if (byId("plan").hidden) return;
  const text = (time) => (zoom.isHome ? "" : Number(time.toFixed(6)));
  updateView({ from: text(zoom.range.from), to: text(zoom.range.to) });
}

function adoptShop(newShop) {
  const view = readView();
  shop = newShop;
  byId("job-ids").replaceChildren(...[...shop.jobs.keys()].map((value) => element("option", { value })));
  const hasFamily = (job) => job.family || allOptions(job).some(({ family }) => family);
  byId("colour-field").hidden = !shop.instance.jobs.some(hasFamily);
  find.value = view.find ?? "";
  colour.value = view.colour === "family" ? "family" : "";
}

/** `old` is the `schedule` that this one replaces, if any, with its `name`. */
export function showPlan(newShop, axis, schedule, gantt, old) {
  saveZoom();
  if (newShop !== shop) adoptShop(newShop);
  const moves = old && movesBetween(shop, old.schedule, schedule);
  [rows, routes] = [barRows(shop, gantt, moves), plannedRoutes(schedule)];
  const bars = rows.flatMap((row) => row.bars);
  const levels = powerLevels(shop, bars);
  const { from, to } = readView();

  byId("plan").hidden = false;
  zoom.reset(planRanges(shop, gantt), Number(from), Number(to));
  drawSummary(shop, { schedule, bars, peak: peakPower(levels) }, follow);
  resetKeeping(shop, bars);
  drawBars();
  drawPower(shop, levels, gantt, axis.spent);
  resetGanttKeys(shop, rows);
  drawMoves(shop, moves, old?.name, showJob);
  drawOrders(shop, schedule, showJob);
  drawUtilisation(shop, rows, gantt.makespan);
}

setUpGanttChart(follow);
setUpGanttKeys(follow, toggleKept);
setUpKeeping(drawBars);
setUpRouteView(showJob, showOperation);
find.oninput = showFound;
colour.onchange = drawBars;
byId("zoom-in").onclick = () => zoom.scale(2);
byId("zoom-out").onclick = () => zoom.scale(1 / 2);
byId("zoom-fit").onclick = () => zoom.showHome();
new ResizeObserver(() => shop && drawRuler(shop, marks())).observe(byId("ruler"));
zoom.addEventListener("change", () => {
  drawRuler(shop, marks());
  // Browsers refuse an address that changes at every frame of a drag.
  clearTimeout(zoomSaving);
  zoomSaving = setTimeout(saveZoom, 150);
});
