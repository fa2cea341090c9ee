// A plan as the bars of its Gantt chart, and what each says in words.

import { operationKey } from "./moves.js";
import { factsInWords } from "./order-facts.js";

/** Returns the Gantt data's rows, each with its `bars` by start: its segments, and the times it cannot work. */
export function barRows(shop, gantt, moves = []) {
  const moved = new Map(moves.map((move) => [move.key, move]));
  const moveOf = ({ kind, job }, stage) =>
    kind === "processing" && moved.size && moved.get(operationKey({ job, stage }));
  return gantt.rows.map(({ stage, machine, segments, downtime }, row) => {
    const blocked = downtime.map((period) => ({ ...period, kind: "downtime" }));
    const available = shop.time(shop.machines.get(machine).available_from ?? 0);
    // Fixed work may run before that.
    const since = segments.findLast(({ end }) => end <= available)?.end ?? 0;
    if (available > since)
      blocked.push({ start: since, end: available, kind: "downtime", title: "Not yet available" });
    const bars = [...segments, ...blocked.filter(({ start, end }) => end > 0 && start < gantt.makespan)]
      .map((bar) => ({ ...bar, row, stage, machine, move: moveOf(bar, stage) }))
      .sort((a, b) => a.start - b.start);
    return { stage, machine, bars };
  });
}

export const KIND_NAMES = {
  processing: "Job",
  setup: "Setup",
  standby: "Standby",
  off: "Switched off",
  downtime: "Downtime",
};

function jobLines(shop, bar) {
  const job = shop.jobs.get(bar.job);
  const { family, due } = job;
  return [
    factsInWords(job),
    family && `Family ${family}`,
    bar.fixed && "Fixed: it cannot move",
    bar.isKept && "It stays here in the next re-plan",
    due != null && `Due ${shop.due(shop.time(due))}`,
    bar.tardiness && `Late by ${shop.duration(bar.tardiness)}`,
    bar.move?.before && `Was ${shop.moment(bar.move.before.start)} on ${bar.move.before.machine}`,
  ];
}

function title(bar) {
  if (bar.kind === "processing") return `Job ${bar.job}`;
  if (bar.kind === "setup" && bar.job) return `Setup for job ${bar.job}`;
  if (bar.pause) return `Pause: ${KIND_NAMES[bar.kind].toLowerCase()}`;
  return bar.title ?? KIND_NAMES[bar.kind];
}

function energyLine(shop, bar) {
  if (bar.kind === "downtime") return null;
  const energy = `Energy ${shop.energy(bar.energy)}`;
  if (bar.kind === "off") return `${energy} to switch off and on`;
  return `${energy} at ${shop.seconds ? "" : "power "}${shop.power(shop.powerOf(bar))}`;
}

export function describeBar(shop, bar) {
  return [
    title(bar),
    `${bar.machine} · ${bar.stage}`,
    shop.period(bar.start, bar.end),
    energyLine(shop, bar),
    bar.cost != null && `Cost ${shop.cost(bar.cost)}`,
    bar.carbon != null && `Carbon ${shop.carbon(bar.carbon)}`,
    ...(bar.kind === "processing" ? jobLines(shop, bar) : []),
  ].filter(Boolean);
}
