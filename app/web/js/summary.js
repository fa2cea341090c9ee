// What stands above a plan's charts: its figures, energy breakdown, late jobs and legend.

import { KIND_NAMES } from "./bars.js";
import { byId, element, refill } from "./dom.js";
import { capital, count, number } from "./format.js";
import { factsInWords } from "./order-facts.js";

const LATE_SHOWN = 4;

function figure(name, value, className = "") {
  return element("div", { className }, element("dt", {}, name), element("dd", {}, value));
}

function drawFigures(shop, schedule, peak, late) {
  const dueDates = late.length
    ? figure("Due dates", `${count(late.length, "job")} late`, "alarm")
    : figure("Due dates", "All met");
  const figures = [
    figure("Total time", shop.duration(schedule.makespan)),
    shop.hasClock && figure("Ends", shop.moment(schedule.makespan)),
    figure("Energy", shop.energy(schedule.energy)),
    schedule.cost != null && figure("Cost", shop.cost(schedule.cost)),
    schedule.carbon != null && figure("Carbon", shop.carbon(schedule.carbon)),
    figure("Peak power", shop.power(peak)),
    shop.hasDueDates && dueDates,
    shop.hasWeights && late.length && figure(capital(shop.latenessName), shop.duration(schedule.tardiness)),
    schedule.moves != null && figure("Moves", number(schedule.moves)),
  ];
  byId("figures").replaceChildren(...figures.filter(Boolean));
}

function drawBreakdown(shop, { energy, energy_breakdown }) {
  const parts = Object.entries(energy_breakdown);
  const shares = parts
    .filter(([, amount]) => amount > 0)
    .map(([kind, amount]) => {
      const share = element("span", { className: kind });
      share.style.width = `${(amount / energy) * 100}%`;
      return share;
    });
  byId("breakdown").replaceChildren(
    element("div", { className: "shares" }, ...shares),
    element("dl", {}, ...parts.map(([kind, amount]) => figure(capital(kind), shop.energy(amount), kind))),
  );
}

function drawLateJobs(shop, late, onPick) {
  const facts = (bar) => factsInWords(shop.jobs.get(bar.job));
  const button = (bar) =>
    element(
      "button",
      { type: "button", value: bar.job, title: facts(bar), onclick: () => onPick(bar) },
      element("strong", {}, bar.job),
      element("span", { className: "for-print" }, facts(bar) && ` (${facts(bar)})`),
      ` by ${shop.duration(bar.tardiness)}`,
    );
  byId("late-jobs").hidden = !late.length;
  const chips = late.map(button);
  // The rest are for print. On screen the table of orders has them.
  for (const chip of chips.slice(LATE_SHOWN)) chip.className = "for-print";
  const showAll = () => Object.assign(byId("orders"), { open: true }).scrollIntoView({ block: "nearest" });
  const more = element(
    "button",
    { type: "button", className: "more", onclick: showAll },
    `and ${late.length - LATE_SHOWN} more`,
  );
  refill(byId("late-jobs"), ["Late:", ...chips, late.length > LATE_SHOWN ? more : ""]);
}

function drawLegend(bars) {
  const marks = (bar) => [bar.fixed && "fixed", bar.tardiness && "late", bar.move?.isMove && "moved"];
  const present = new Set(bars.flatMap((bar) => [bar.kind, ...marks(bar)]));
  const entries = Object.entries({ ...KIND_NAMES, fixed: "Fixed", late: "Late", moved: "Moved" });
  byId("legend").replaceChildren(
    ...entries
      .filter(([kind]) => present.has(kind))
      .map(([kind, name]) => element("li", { className: kind }, name)),
  );
}

export function drawSummary(shop, { schedule, bars, peak }, onPick) {
  const late = bars.filter((bar) => bar.tardiness).sort((a, b) => b.tardiness - a.tardiness);
  drawFigures(shop, schedule, peak, late);
  drawBreakdown(shop, schedule);
  drawLateJobs(shop, late, onPick);
  drawLegend(bars);
}
