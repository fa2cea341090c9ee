// The table of orders: when each is due and ends, and why it is late.

import { byId, element, setText } from "./dom.js";
import { count, listed } from "./format.js";
import { factColumns } from "./order-facts.js";
import { alarm, drawTable, whenOpen } from "./table.js";

export const jobButton = (job, onPick, text = job) =>
  element(
    "button",
    { type: "button", className: "link", value: `job ${job}`, onclick: () => onPick(job) },
    text,
  );

function why(shop, { cause, due, earliest_end }, onPick) {
  const alone =
    earliest_end > due && `Late even with the shop to itself: ${shop.moment(earliest_end)} at best`;
  const words = [cause?.detail, alone].filter(Boolean).join(". ");
  if (!cause?.job) return words;
  return element("span", {}, `${words}. `, jobButton(cause.job, onPick, `Follow ${cause.job}`));
}

export function drawOrders(shop, schedule, onPick) {
  const late = schedule.jobs.filter((each) => each.lateness).length;
  setText(byId("orders-note"), count(schedule.jobs.length, "order") + (late ? `, ${late} late` : ""));
  whenOpen(byId("orders"), (table) => {
    const moment = (title, field, text) => ({
      title,
      key: (row) => row[field],
      cell: (row) => (row[field] == null ? "" : shop[text](row[field])),
    });
    const lateness = {
      title: "Late by",
      isAmount: true,
      key: (row) => row.lateness,
      cell: (row) => (row.lateness ? alarm(shop.duration(row.lateness)) : ""),
    };
    const into = (row) => (shop.assemblies.has(row.job) ? listed(shop.assemblies.get(row.job)) : null);
    const reason = (row) => why(shop, row, onPick);
    const columns = [
      { title: "Order", key: (row) => row.job, cell: (row) => jobButton(row.job, onPick) },
      ...factColumns(shop),
      shop.assemblies.size && { title: "Goes into", key: into, cell: into },
      shop.hasDueDates && moment("Due", "due", "due"),
      moment("Ends", "end", "moment"),
      shop.hasDueDates && lateness,
      late && { title: "Why", key: (row) => row.cause && -row.cause.time, cell: reason },
    ];
    const rows = schedule.jobs.toSorted((a, b) => a.end - b.end);
    drawTable(table, columns, rows, late ? ["Late by", -1] : ["Ends", 1]);
  });
}
