// The followed order, step by step, with the parts that it waits for and the assemblies that wait for it.

import { byId, element, setText } from "./dom.js";
import { factColumns, factsInWords } from "./order-facts.js";
import { jobButton } from "./orders.js";
import { leastWait, stepName } from "./routes.js";
import { alarm, drawTable } from "./table.js";
import { zoom } from "./zoom.js";

const MARGIN = 0.04;
let onJob, onOperation;

// Times are kept to a millionth, so a difference of two can be a hair off.
const gap = (from, to) => Math.max(Number((to - from).toFixed(6)), 0);

/** Returns the last operation of each of a job's parts, the one that ends last first. */
const partEnds = (shop, routes, job) =>
  (shop.jobs.get(job).after ?? []).map((part) => routes.get(part).at(-1)).sort((a, b) => b.end - a.end);

const assemblyStarts = (shop, routes, job) =>
  (shop.assemblies.get(job) ?? []).map((assembly) => routes.get(assembly)[0]);

/** Returns the pairs of operations to join in the Gantt chart: along a job's route, and to other jobs. */
export function linksOf(shop, routes, job) {
  const route = routes.get(job);
  return [
    ...partEnds(shop, routes, job).map((from) => ({ from, to: route[0] })),
    ...route.slice(1).map((to, place) => ({ from: route[place], to })),
    ...assemblyStarts(shop, routes, job).map((to) => ({ from: route.at(-1), to })),
  ];
}

function waitBefore(shop, operation, previous) {
  // An assembly may have begun without its parts.
  if (!previous || gap(operation.start, previous.end)) return "";
  const wait = gap(previous.end, operation.start);
  if (!wait) return "None";
  if (previous.job !== operation.job) return `${shop.duration(wait)} after ${previous.job}`;
  const least = leastWait(shop, previous);
  // History may have waited less.
  if (!least || wait < least) return shop.duration(wait);
  const share = gap(least, wait) ? `of which ${shop.duration(least)} is` : "all";
  return `${shop.duration(wait)}, ${share} required`;
}

function drawSteps(shop, route, lastPart) {
  const button = (operation) => {
    const name = stepName(operation.step_id, operation.step);
    const ariaLabel = `Step ${name}: show it in the chart`;
    const onclick = () => onOperation(operation);
    return element("button", { type: "button", className: "link", ariaLabel, onclick }, name);
  };
  const columns = [
    { title: "Step", cell: button },
    { title: "Stage", cell: (row) => row.stage },
    { title: "Machine", cell: (row) => row.machine },
    route.some(({ mode }) => mode) && { title: "Mode", cell: (row) => row.mode },
    { title: "Wait before", cell: (row) => waitBefore(shop, row, route[row.step - 1] ?? lastPart) },
    { title: "Starts", cell: (row) => shop.moment(row.start) },
    { title: "Ends", cell: (row) => shop.moment(row.end) },
    { title: "Lasts", isAmount: true, cell: (row) => shop.duration(gap(row.start, row.end)) },
  ];
  drawTable(byId("route-steps"), columns, route);
}

/** A table of other orders, each given by one of its operations. */
function drawOthers(shop, table, title, rows, columns) {
  table.hidden = !rows.length;
  const order = { title, cell: (row) => jobButton(row.job, onJob) };
  drawTable(table, [order, ...factColumns(shop).map(({ key, ...column }) => column), ...columns], rows);
}

/** How a part's end stands to that of its assembly's `last` part. */
function standing(shop, part, last) {
  const sooner = gap(part.end, last.end);
  return sooner ? `${shop.duration(sooner)} before ${last.job}` : element("strong", {}, "The last part");
}

function headline(shop, job, end) {
  const due = shop.time(job.due);
  const late = due != null && gap(due, end);
  const words = [factsInWords(job), due != null && `due ${shop.due(due)}`].filter(Boolean).join(" · ");
  return [words, ...(late ? [" · ", alarm(`late by ${shop.duration(late)}`)] : [])];
}

/** `routes` are the plan's operations by job. Without a `job` there is nothing to show. */
export function drawRoute(shop, routes, job) {
  byId("route").hidden = job === undefined;
  if (job === undefined) return;
  const [route, parts] = [routes.get(job), partEnds(shop, routes, job)];
  setText(byId("route-title"), `Route of ${job}`);
  byId("route-note").replaceChildren(...headline(shop, shop.jobs.get(job), route.at(-1).end));
  drawOthers(shop, byId("route-parts"), "Waits for", parts, [
    { title: "Ends", cell: (part) => shop.moment(part.end) },
    { title: "Ready", cell: (part) => standing(shop, part, parts[0]) },
  ]);
  drawSteps(shop, route, parts[0]);
  drawOthers(shop, byId("route-assemblies"), "Goes into", assemblyStarts(shop, routes, job), [
    { title: "Starts", cell: (first) => shop.moment(first.start) },
    {
      title: "This part is ready",
      cell: (first) => standing(shop, route.at(-1), partEnds(shop, routes, first.job)[0]),
    },
  ]);
  byId("route-zoom").onclick = () => {
    const [from, to] = [parts.at(-1)?.start ?? route[0].start, route.at(-1).end];
    zoom.show(from - (to - from) * MARGIN, to + (to - from) * MARGIN);
  };
}

export function setUpRouteView(showJob, showOperation) {
  [onJob, onOperation] = [showJob, showOperation];
}
