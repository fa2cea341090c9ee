// The table of machines: how busy each is while it could work, and what it uses.

import { byId, element, setText } from "./dom.js";
import { countOperations } from "./routes.js";
import { drawTable, whenOpen } from "./table.js";

const sum = (items, amount) => items.reduce((total, item) => total + amount(item), 0);
const length = (bar) => bar.end - bar.start;
const percent = (share) => `${Math.round(share * 100)}%`;

/** Periods of downtime may overlap each other, and fixed work may run in them. */
function timeAvailable(bars, from, to) {
  let [blocked, reached] = [0, from];
  for (const { start, end } of bars.filter((bar) => bar.kind === "downtime")) {
    blocked += Math.max(0, Math.min(end, to) - Math.max(start, reached));
    reached = Math.max(reached, end);
  }
  return to - from - blocked;
}

function usage({ stage, machine, bars }, from, to) {
  const ofKind = (kind) => bars.filter((bar) => bar.kind === kind);
  const busy = sum([...ofKind("processing"), ...ofKind("setup")], length);
  return {
    stage,
    machine,
    share: busy && busy / Math.max(timeAvailable(bars, from, to), busy),
    jobs: new Set(ofKind("processing").map((bar) => bar.job)).size,
    running: sum(ofKind("processing"), length),
    changeovers: countOperations(ofKind("setup")),
    standby: sum(ofKind("standby"), length),
    switches: ofKind("off").length,
    energy: sum(bars, (bar) => bar.energy ?? 0),
    cost: sum(bars, (bar) => bar.cost ?? 0),
  };
}

export function drawUtilisation(shop, rows, makespan) {
  const starts = rows.map((row) => row.bars.find((bar) => bar.job)?.start ?? makespan);
  const machines = rows.map((row) => usage(row, Math.min(...starts), makespan));
  const busiest = machines.reduce((best, each) => (each.share > best.share ? each : best));
  setText(byId("machines-note"), `busiest: ${busiest.machine}, ${percent(busiest.share)}`);
  const amount = (title, field, text = String) => ({
    title,
    isAmount: true,
    key: (row) => row[field],
    cell: (row) => text(row[field]),
  });
  const duration = (time) => shop.duration(time);
  const meter = (value) =>
    element("span", {}, element("meter", { value, ariaHidden: "true" }), percent(value));
  const columns = [
    { title: "Machine", key: (row) => row.machine, cell: (row) => row.machine },
    { title: "Stage", key: (row) => row.stage, cell: (row) => row.stage },
    amount("Utilisation", "share", meter),
    amount("Jobs", "jobs"),
    amount("Running", "running", duration),
    amount("Changeovers", "changeovers"),
    amount("Standby", "standby", duration),
    amount("Switch-offs", "switches"),
    amount("Energy", "energy", (energy) => shop.energy(energy)),
    shop.instance.price && amount("Cost", "cost", (cost) => shop.cost(cost)),
  ];
  whenOpen(byId("machines"), (table) => drawTable(table, columns, machines));
}
