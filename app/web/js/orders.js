// The table of orders: when each is due and ends, and why it is late.

import { byId, element, setText } from "./dom.js";
import { count } from "./format.js";
import { alarm, drawTable, whenOpen } from "./table.js";

/** Returns each job's operations, in the order of its route. */
export const routes = (schedule) => Map.groupBy(schedule.operations, (operation) => operation.job);

function longestWait(shop, job, route) {
  let ready = Math.max(0, shop.time(shop.jobs.get(job).release ?? 0));
  let longest = { time: 0 };
  for (const { stage, machine, start, end } of route) {
    if (start - ready > longest.time + 1e-6) longest = { time: start - ready, machine };
    ready = end + (shop.stages.get(stage).transport_time ?? 0);
  }
  return longest;
}

function why(shop, { lateness, due, earliest_end, wait }) {
  if (earliest_end > due) return `Late even with the shop to itself: ${shop.moment(earliest_end)} at best`;
  if (wait.time) return `Waits ${shop.duration(wait.time)} for ${wait.machine}`;
  return lateness ? "Runs on slower machines, or over a break" : "";
}

export const jobButton = (job, onPick) =>
  element(
    "button",
    { type: "button", className: "link", value: `job ${job}`, onclick: () => onPick(job) },
    job,
  );

export function drawOrders(shop, schedule, onPick) {
  const late = schedule.jobs.filter((each) => each.lateness).length;
  setText(byId("orders-note"), count(schedule.jobs.length, "order") + (late ? `, ${late} late` : ""));
  whenOpen(byId("orders"), (table) => {
    const operations = routes(schedule);
    const rows = schedule.jobs.map((each) => ({
      ...each,
      wait: longestWait(shop, each.job, operations.get(each.job)),
    }));
    const moment = (title, field) => ({
      title,
      key: (row) => row[field],
      cell: (row) => (row[field] == null ? "" : shop.moment(row[field])),
    });
    const lateness = {
      title: "Late by",
      isAmount: true,
      key: (row) => row.lateness,
      cell: (row) => (row.lateness ? alarm(shop.duration(row.lateness)) : ""),
    };
    const columns = [
      { title: "Order", key: (row) => row.job, cell: (row) => jobButton(row.job, onPick) },
      shop.hasDueDates && moment("Due", "due"),
      moment("Ends", "end"),
      shop.hasDueDates && lateness,
      {
        title: late ? "Why" : "Longest wait",
        key: (row) => (row.earliest_end > row.due ? -Number.MAX_VALUE : -row.wait.time),
        cell: (row) => why(shop, row),
      },
    ];
    drawTable(
      table,
      columns,
      rows.sort((a, b) => a.end - b.end),
      late ? ["Late by", -1] : ["Ends", 1],
    );
  });
}
