// What a plan saves against the baseline, and what that baseline is.

import { byId, element } from "./dom.js";
import { alarm } from "./table.js";

const TINY = 1e-6;

/** Names the baseline of a solve job. None of them is how the plant would really have run. */
export function baselineWords(job, baseline) {
  if (baseline.source !== "given")
    return {
      name: "Simple rule",
      long: "a simple rule",
      note: "orders by due date, each at once on the machine that ends it first, switching off as any plan does",
    };
  return job.parent
    ? {
        name: "Old plan, mended",
        long: "keeping the old plan",
        note: "the same machines and order, pushed later where the news demands it",
      }
    : { name: "Given plan", long: "the plan that was given", note: "pushed later where it broke a rule" };
}

/** Returns how `plan` differs from `base` in each figure that both have. Less is better in all. */
export function differences(shop, plan, base) {
  const duration = (time) => shop.roughly(time);
  const figures = [
    shop.hasDueDates && ["tardiness", duration, "less lateness", "more lateness"],
    ["makespan", duration, "shorter", "longer"],
    ["energy", (amount) => shop.energy(amount), "less energy", "more energy"],
    ["cost", (amount) => shop.cost(amount), "cheaper", "dearer"],
    ["carbon", (amount) => shop.carbon(amount), "less", "more"],
  ];
  return figures
    .filter((figure) => figure && plan[figure[0]] != null && base[figure[0]] != null)
    .map(([key, amount, less, more]) => {
      const by = plan[key] - base[key];
      const percent = base[key] > 0 && plan[key] >= 0 ? Math.round((Math.abs(by) / base[key]) * 100) : 0;
      const text = `${amount(Math.abs(by))} ${by < 0 ? less : more}${percent ? ` (${percent}%)` : ""}`;
      return { key, isWorse: by > 0, text: Math.abs(by) < TINY ? "" : text };
    });
}

export function drawSavings(shop, job, baseline, schedule, onShow) {
  const line = byId("savings");
  line.hidden = !baseline || baseline.id === schedule.id;
  if (line.hidden) return;
  const { long, note } = baselineWords(job, baseline);
  const parts = differences(shop, schedule, baseline)
    .filter(({ text }) => text)
    .map(({ isWorse, text }) => (isWorse ? alarm(text) : element("strong", {}, text)));
  const price = schedule.moves ? `, for ${shop.moves(schedule.moves)}` : "";
  line.replaceChildren(
    "Against ",
    element("button", { type: "button", className: "link", onclick: onShow }, long),
    ": ",
    ...(parts.length ? parts.flatMap((part) => [" · ", part]).slice(1) : ["no difference"]),
    price,
    element("span", { className: "hint" }, `That is: ${note}.`),
  );
}
