// What was understood of a file, at a glance: the route, its machines, a few jobs, and which orders changed.

import { element } from "../dom.js";
import { count, listed, number } from "../format.js";
import { factsInWords } from "../order-facts.js";
import { routeOf, whereOf } from "../routes.js";
import { Shop } from "../shop.js";
import { drawTable } from "../table.js";

const [JOBS_SHOWN, ROWS_SHOWN] = [3, 12];
const SIGNS = { second: " s", minute: " min", hour: " h" };

const machineNames = ({ machines }) => listed(machines.map(({ id }) => id));

function timeRange(shop, times) {
  const range = [...new Set([Math.min(...times), Math.max(...times)])].map(number).join("–");
  return range + (SIGNS[shop.instance.time_unit] ?? "");
}

/** In a flow shop the stages are the route of all jobs, so each has a row. */
function stageRows(shop) {
  return shop.instance.stages.map((stage, index) => ({
    name: `${index + 1}. ${stage.id}`,
    machines: machineNames(stage),
    value(job) {
      const there = job.options.filter(({ machine }) => shop.stageOf.get(machine) === stage);
      return there.length
        ? timeRange(
            shop,
            there.map(({ time }) => time),
          )
        : "skips";
    },
  }));
}

function stepWords(shop, step) {
  const times = step.options.map(({ time }) => time);
  const wait = step.min_wait ? `, then waits ${shop.duration(step.min_wait)}` : "";
  return `${step.id ? `${step.id} · ` : ""}${whereOf(shop, step)}: ${timeRange(shop, times)}${wait}`;
}

/** Where jobs have their own routes, a row is a place in each of them. */
function stepRows(shop, jobs) {
  const routes = new Map(jobs.map((job) => [job, routeOf(shop, job)]));
  return Array.from(
    { length: Math.max(...[...routes.values()].map(({ length }) => length)) },
    (_, place) => ({
      name: `${place + 1}.`,
      value: (job) => routes.get(job)[place] && stepWords(shop, routes.get(job)[place]),
    }),
  );
}

/** The first jobs, among them one with a wait and one with parts, which are read from other cells. */
function samples({ jobs }) {
  const hasWait = (job) => job.steps?.some(({ min_wait }) => min_wait);
  const wanted = [jobs.find(hasWait), jobs.find(({ after }) => after), ...jobs.slice(0, JOBS_SHOWN)];
  const chosen = new Set([...new Set(wanted.filter(Boolean))].slice(0, JOBS_SHOWN));
  return jobs.filter((job) => chosen.has(job));
}

/** Returns a table with the route down its rows and a few jobs across, and the machines if it lacks them. */
export function previewParts(instance) {
  const [shop, jobs] = [new Shop(instance), samples(instance)];
  const hasSteps = instance.jobs.some(({ steps }) => steps);
  const route = hasSteps ? stepRows(shop, jobs) : stageRows(shop);
  const row = (name, value) => instance.jobs.some(value) && { name, value };
  const moment = (field, text) => (job) => (job[field] ? shop[text](shop.time(job[field])) : "");
  const rows = [
    ...route.slice(0, ROWS_SHOWN),
    route.length > ROWS_SHOWN && { name: "…", value: () => "" },
    row("Waits for", (job) => listed(job.after ?? [])),
    row("Order", factsInWords),
    row("From", moment("release", "moment")),
    row("Due", moment("due", "due")),
  ];
  const columns = [
    { title: "Route", cell: (row) => row.name },
    !hasSteps && { title: "Machines", cell: (row) => row.machines },
    ...jobs.map((job) => ({ title: job.id, cell: (row) => row.value(job) })),
  ];
  const table = element("table", { className: "data", id: "file-preview" });
  drawTable(table, columns, rows.filter(Boolean));
  const stages = instance.stages.map((stage) => `${stage.id}: ${machineNames(stage)}`);
  return [table, hasSteps ? folded("The machines of each stage", stages) : ""];
}

const folded = (summary, lines) =>
  element(
    "details",
    {},
    element("summary", {}, summary),
    element("ul", {}, ...lines.map((line) => element("li", {}, line))),
  );

/** The arithmetic behind the first times. The first line is always in sight, since a wrong unit shows there. */
export function workingsList(workings = []) {
  const place = ({ step_id, stage }) => (step_id && step_id !== stage ? `${step_id} · ${stage}` : stage);
  const [first, ...rest] = workings.map((each) => `${each.job}, ${place(each)}: ${each.text}`);
  if (!first) return "";
  return element("div", { id: "file-workings" }, rest.length ? folded(first, rest) : first);
}

/** Which orders of an export are new, gone or changed, beside the `known` shop. */
export function orderChanges(orders, instance, known) {
  const jobs = new Map([...known.jobs, ...instance.jobs].map((job) => [job.id, job]));
  const words = (id) => [id, factsInWords(jobs.get(id))].filter(Boolean).join(": ");
  const kinds = { new: "new", gone: "gone (finished or cancelled)", changed: "changed" };
  const lists = Object.entries(kinds)
    .filter(([kind]) => orders?.[kind]?.length)
    .map(([kind, name]) => folded(`${count(orders[kind].length, "order")} ${name}`, orders[kind].map(words)));
  return element(
    "div",
    { id: "file-orders" },
    ...(lists.length ? lists : ["No order is new, gone or changed."]),
  );
}
