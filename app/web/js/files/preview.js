// What was understood of a file, at a glance: the route, its machines, a few jobs, and which orders changed.

import { element } from "../dom.js";
import { count, number } from "../format.js";
import { factsInWords } from "../order-facts.js";
import { Shop } from "../shop.js";
import { drawTable } from "../table.js";

const [JOBS_SHOWN, STAGES_SHOWN, MACHINES_SHOWN] = [3, 12, 6];
const SIGNS = { second: " s", minute: " min", hour: " h" };

function machineNames({ machines }) {
  const more = machines.length - MACHINES_SHOWN;
  return (
    machines
      .slice(0, MACHINES_SHOWN)
      .map(({ id }) => id)
      .join(", ") + (more > 0 ? ` and ${more} more` : "")
  );
}

function timeAt(shop, job, { machines }) {
  const times = job.options
    .filter(({ machine }) => machines.some(({ id }) => id === machine))
    .map(({ time }) => time);
  if (!times.length) return "skips";
  const range = [...new Set([Math.min(...times), Math.max(...times)])].map(number).join("–");
  return range + (SIGNS[shop.instance.time_unit] ?? "");
}

/** Returns a table with a row for each stage, in the order of the route, and a column for each of the first jobs. */
export function previewTable(instance) {
  const shop = new Shop(instance);
  const stages = instance.stages.slice(0, STAGES_SHOWN).map((stage, index) => ({
    name: `${index + 1}. ${stage.id}`,
    machines: machineNames(stage),
    value: (job) => timeAt(shop, job, stage),
  }));
  const moment = (name, field, text) =>
    instance.jobs.some((job) => job[field]) && {
      name,
      value: (job) => (job[field] ? shop[text](shop.time(job[field])) : ""),
    };
  const facts = instance.jobs.some(factsInWords) && { name: "Order", value: factsInWords };
  const more = instance.stages.length > STAGES_SHOWN && { name: "…", value: () => "" };
  const columns = [
    { title: "Route", cell: (row) => row.name },
    { title: "Machines", cell: (row) => row.machines },
    ...instance.jobs.slice(0, JOBS_SHOWN).map((job) => ({ title: job.id, cell: (row) => row.value(job) })),
  ];
  const table = element("table", { className: "data", id: "file-preview" });
  drawTable(
    table,
    columns,
    [...stages, more, facts, moment("From", "release", "moment"), moment("Due", "due", "due")].filter(
      Boolean,
    ),
  );
  return table;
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
  const [first, ...rest] = workings.map(({ job, stage, text }) => `${job}, ${stage}: ${text}`);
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
