// What every re-plan asks, whether it starts from news, an export or a promise: the time, and what to plan for.
// A `plan` is the one on screen: its `job`, that job's `name` and `shop`, and the `schedule` with its `title`.

import { element } from "../dom.js";
import { sentence } from "../format.js";
import { isRouted } from "../routes.js";
import { asMoment } from "./fields.js";

const AIMS = {
  moves: "few moves: keep to the plan",
  cost: "the least bill: plan afresh",
  energy: "the least energy: plan afresh",
  carbon: "the least carbon: plan afresh",
};

/** Sets up the input for the time, which follows a span for its label. It suggests the real time, up to `latest`. */
export function askForNow({ shop }, input, latest) {
  const unit = shop.hasClock ? shop.zoneName : `${shop.instance.time_unit ?? "time unit"}s from the start`;
  input.previousElementSibling.textContent = `It is now (${unit})`;
  const [earliest, real] = [Math.max(shop.now, 0), shop.timeAt(Date.now())];
  asMoment(shop, input, earliest < real && real < latest ? real : earliest);
}

/** Returns that input's time. The input drops seconds, which must not take it back before the last re-plan. */
export function readNow({ shop }, input) {
  if (!input.value || input.value === shop.inputText(shop.now)) return shop.now;
  return shop.time(shop.readInput(input));
}

/** Lists what a shop with these `rates` can be planned for, and keeps the choice if it still can. */
export function offerAims(list, rates) {
  const lacks = { cost: !rates.price, carbon: !rates.carbon_intensity };
  const [aims, chosen] = [Object.keys(AIMS).filter((aim) => !lacks[aim]), list.value];
  list.replaceChildren(...aims.map((aim) => new Option(AIMS[aim], aim)));
  list.value = aims.includes(chosen) ? chosen : "moves";
}

/** A re-plan would inherit the last one's objectives, and an algorithm that may know no moves or routes. */
export function settingsFor(aim, jobs) {
  const first = jobs.some((job) => job.due != null) ? "tardiness" : "makespan";
  const needsOurs = aim === "moves" || jobs.some(isRouted);
  return { objectives: [first, aim], ...(needsOurs && { algorithm: "nsga2_ls" }) };
}

/** Lists an error's faults, or hides the list. */
export function showErrors(list, error) {
  const details = error?.faults?.length
    ? error.faults.map(({ detail }) => detail)
    : error
      ? [error.message]
      : [];
  list.hidden = !details.length;
  list.replaceChildren(...details.map((detail) => element("li", {}, sentence(detail))));
}
