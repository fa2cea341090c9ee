// The fields that make an order out of one that the shop has: its size, and its time at each stage.

import { element } from "../dom.js";
import { fact } from "../order-facts.js";
import { field, jobChoice } from "./fields.js";

const rounded = (number, digits) => Number(number.toPrecision(digits));
const amount = (more) => element("input", { type: "number", step: "any", ...more });
const least = (options) => Math.min(...options.map(({ time }) => time));

function optionsAt(stage, { options }) {
  return options.filter(({ machine }) => stage.machines.some(({ id }) => id === machine));
}

/** One stage of the route. Where the model does not go, machines and powers are those of an order that does. */
function stageRow(shop, stage, model, hasBegun) {
  const own = optionsAt(stage, model);
  const donor = own.length ? model : shop.instance.jobs.find((job) => optionsAt(stage, job).length);
  const options = donor ? optionsAt(stage, donor) : [];
  const input = amount({ min: 0, placeholder: "skips", disabled: hasBegun || !donor });
  let [factor, suggested] = [];
  return {
    id: stage.id,
    field: field(stage.id + (hasBegun ? " (begun)" : ""), input),
    isVisited: () => input.value !== "",
    scale(by) {
      factor = hasBegun ? 1 : by;
      if (own.length) input.value = rounded(least(own) * factor, 6);
      suggested = own.length ? input.value : undefined;
    },
    options() {
      const scaled = (time) => (least(options) ? (time * input.value) / least(options) : Number(input.value));
      const timeOf = (time) => rounded(input.value === suggested ? time * factor : scaled(time), 15);
      return options.map((option) => ({ ...option, time: timeOf(option.time) }));
    },
  };
}

/** `load(model, begun)` takes an order and its stages that cannot change; `read()` gives it as it is edited. */
export function workFields(shop) {
  const [size, sizeName] = [amount({ min: 0.001, required: true }), element("span")];
  const [summary, times] = [element("summary"), element("div", { className: "fields narrow" })];
  const unit = shop.instance.time_unit ? `, in ${shop.instance.time_unit}s` : "";
  const hint = element("p", { className: "hint" }, `The time on each stage's quickest machine${unit}.`);
  let model, rows, quantity;
  times.oninput = () => {
    const route = rows.filter((row) => row.isVisited()).map((row) => row.id);
    summary.textContent = `Route: ${route.join(" → ")}`;
  };
  size.oninput = () => rows.forEach((row) => row.scale(size.value / (quantity || 1)));
  return {
    size: field(sizeName, size),
    route: element("details", { className: "wide" }, summary, hint, times),
    load(job, begun = new Set()) {
      [model, quantity] = [job, Math.max(Number(fact(job, "quantity")), 0)];
      [sizeName.textContent, size.value] = quantity ? ["Quantity", quantity] : ["Times its size", 1];
      rows = shop.instance.stages.map((stage) => stageRow(shop, stage, job, begun.has(stage.id)));
      times.replaceChildren(...rows.map((row) => row.field));
      size.oninput();
      times.oninput();
    },
    read() {
      const { fixed, ...job } = model;
      return {
        ...job,
        options: rows.filter((row) => row.isVisited()).flatMap((row) => row.options()),
        skip: rows.filter((row) => !row.isVisited()).map((row) => row.id),
        metadata: quantity ? { ...job.metadata, quantity: size.valueAsNumber } : job.metadata,
      };
    },
  };
}

/** The `fields` of an order that is made like another, and `read(now)` for the job, which has no due date. */
export function newOrderFields(shop) {
  const name = element("input", { required: true, maxLength: 256 });
  const [like, work] = [jobChoice(shop), workFields(shop)];
  const hasSetups = [...shop.machines.values()].some((machine) => machine.setups?.length);
  const caution = element(
    "p",
    { className: "hint" },
    "Check the route: an export leaves out the stages that are done.",
  );
  like.onchange = () => {
    const model = shop.jobs.get(like.value);
    work.load(model);
    caution.hidden = !model.skip?.includes(shop.instance.stages[0].id);
  };
  like.onchange();
  function read(now) {
    const { due, ...job } = work.read();
    const [item, quantity] = [fact(job, "item"), fact(job, "quantity")];
    return {
      ...job,
      id: name.value.trim(),
      family: job.family ?? (hasSetups ? job.id : null),
      release: now,
      metadata: (item ?? quantity) == null ? null : { item, quantity },
    };
  }
  return {
    fields: [field("New order", name), field("Made like", like), work.size],
    route: element("div", { className: "wide" }, work.route, caution),
    read,
  };
}
