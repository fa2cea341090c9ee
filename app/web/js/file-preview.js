// What was understood of a file, at a glance: the route, its machines, and a few jobs.

import { element } from "./dom.js";
import { number } from "./format.js";
import { Shop } from "./shop.js";
import { drawTable } from "./table.js";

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
  const moment = (name, field) =>
    instance.jobs.some((job) => job[field]) && {
      name,
      value: (job) => (job[field] ? shop.moment(shop.time(job[field])) : ""),
    };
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
    [...stages, more, moment("From", "release"), moment("Due", "due")].filter(Boolean),
  );
  return table;
}
