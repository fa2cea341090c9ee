// A plan as the bars of its Gantt chart, and what each says in words.

import { listed } from "./format.js";
import { factsInWords } from "./order-facts.js";
import { familyOf, machineWords, operationKey } from "./routes.js";

/** Returns the Gantt data's rows, each with its `bars` by start: its segments, and the times it cannot work. */
export function barRows(shop, gantt, moves = []) {
  const moved = new Map(moves.filter(({ after }) => after).map((move) => [operationKey(move.after), move]));
  const moveOf = (bar) => bar.kind === "processing" && moved.size && moved.get(operationKey(bar));
  return gantt.rows.map(({ stage, machine, segments, downtime }, row) => {
    const blocked = downtime.map((period) => ({ ...period, kind: "downtime" }));
    const available = shop.time(shop.machines.get(machine).available_from ?? 0);
    // Fixed work may run before that.
    const since = segments.findLast(({ end }) => end <= available)?.end ?? 0;
    if (available > since)
      blocked.push({ start: since, end: available, kind: "downtime", title: "Not yet available" });
    const bars = [...segments, ...blocked.filter(({ start, end }) => end > 0 && start < gantt.makespan)]
      .map((bar) => ({ ...bar, row, stage, machine, move: moveOf(bar) }))
      .sort((a, b) => a.start - b.start);
    return { stage, machine, bars };
  });
}

/** Returns the bar with which an operation begins: one that pauses has a bar for each piece. */
export function barOf(rows, job, step) {
  const isIt = (bar) => bar.kind === "processing" && bar.job === job && bar.step === step;
  return rows.flatMap((row) => row.bars).find(isIt);
}

export const KIND_NAMES = {
  processing: "Job",
  setup: "Setup",
  standby: "Standby",
  off: "Switched off",
  downtime: "Downtime",
};

function stepLine({ steps }, { step, step_id, mode }) {
  const place = steps && `${step + 1} of ${steps.length}`;
  const words = [place && (step_id ? `Step ${step_id} (${place})` : `Step ${place}`), mode && `Mode ${mode}`];
  return words.filter(Boolean).join(" · ");
}

function jobLines(shop, bar) {
  const job = shop.jobs.get(bar.job);
  const [{ due, after }, family, assemblies] = [job, familyOf(shop, bar), shop.assemblies.get(bar.job)];
  return [
    stepLine(job, bar),
    factsInWords(job),
    family && `Family ${family}`,
    after && bar.step === 0 && `Waits for ${listed(after)}`,
    assemblies && `Goes into ${listed(assemblies)}`,
    bar.fixed && "Fixed: it cannot move",
    bar.isKept && "It stays here in the next re-plan",
    due != null && `Due ${shop.due(shop.time(due))}`,
    bar.tardiness && `Late by ${shop.duration(bar.tardiness)}`,
    bar.move?.before && `Was ${shop.moment(bar.move.before.start)} on ${machineWords(bar.move.before)}`,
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
