// The fields of an order's route: its time at each step. An empty field leaves the step out.

import { element } from "../dom.js";
import { routeOf, stepName, whereOf } from "../routes.js";
import { amount, field, select } from "./fields.js";

const rounded = (number, digits) => Number(number.toPrecision(digits));
const least = (options) => Math.min(...options.map(({ time }) => time));

const isAt = (shop, stage) => (step) =>
  step.options.every(({ machine }) => shop.stageOf.get(machine) === stage);

/** For a step that an order lacks: the machines and powers of the first order that has one at that stage. */
function borrowed(shop, stage) {
  for (const job of shop.instance.jobs) {
    const step = routeOf(shop, job).find(isAt(shop, stage));
    if (step) return { options: step.options.map(({ family, ...option }) => option) };
  }
}

/**
 * `brief` is its part of the route's summary. A step that `isNew` has no time until one is typed.
 * Without a `step`, the order cannot go there.
 */
function stepRow(step, { name, brief = name, isNew = false, hasBegun = false }) {
  const input = amount({ min: 0, placeholder: "skips", disabled: hasBegun || !step });
  let [factor, suggested] = [];
  return {
    name,
    brief,
    hasBegun,
    input,
    field: field(name + (hasBegun ? " (begun)" : ""), input),
    isVisited: () => input.value !== "",
    scale(by) {
      factor = hasBegun ? 1 : by;
      if (!isNew) suggested = input.value = String(rounded(least(step.options) * factor, 6));
    },
    read() {
      const quickest = least(step.options);
      const scaled = (time) => (quickest ? (time * input.value) / quickest : Number(input.value));
      const timeOf = (time) => rounded(input.value === suggested ? time * factor : scaled(time), 15);
      return { ...step, options: step.options.map((option) => ({ ...option, time: timeOf(option.time) })) };
    },
  };
}

/** An order that goes through the stages in their order has a field for each of them. */
function stageRows(shop, job, begun) {
  const route = routeOf(shop, job);
  return shop.instance.stages.map((stage) => {
    const place = route.findIndex(isAt(shop, stage));
    const isNew = place < 0;
    const step = isNew ? borrowed(shop, stage) : route[place];
    return stepRow(step, { name: stage.id, isNew, hasBegun: !isNew && place < begun });
  });
}

function ownRows(shop, job, begun) {
  return job.steps.map((step, place) => {
    const where = whereOf(shop, step);
    const name = `${stepName(step.id, place)} · ${where}`;
    const brief = step.min_wait ? `${where}, then waits ${shop.duration(step.min_wait)}` : where;
    return stepRow(step, { name, brief, hasBegun: place < begun });
  });
}

/** Fields that put a new row among `rows`, anywhere after those that have begun. */
function adder(shop, rows, onAdded) {
  const stages = shop.instance.stages.filter((stage) => borrowed(shop, stage));
  const stage = select(stages.map(({ id }) => [id, id]));
  const first = rows.findLastIndex((row) => row.hasBegun) + 1;
  const ahead = rows.map((row, place) => [`before ${row.name}`, place]).slice(first);
  const place = select([["at the end", rows.length], ...ahead]);
  function onclick() {
    const step = borrowed(shop, stages[stage.selectedIndex]);
    const row = stepRow(step, { name: `New · ${stage.value}`, brief: stage.value, isNew: true });
    rows.splice(Number(place.value), 0, Object.assign(row, { isAdded: true }));
    onAdded();
    row.input.focus();
  }
  const button = element("button", { type: "button", disabled: !stages.length, onclick }, "Add the step");
  return [field("Another step at", stage), field("Its place", place), button];
}

/** `load(job, begun)` takes an order and how many of its steps have begun; `read()` gives its route. */
export function routeFields(shop) {
  const summary = element("summary");
  const [times, more] = ["", " another"].map((kind) => element("div", { className: `fields narrow${kind}` }));
  const unit = shop.instance.time_unit ? `, in ${shop.instance.time_unit}s` : "";
  const hint = element("p", { className: "hint" }, `The time on each step's quickest machine${unit}.`);
  let rows, hasSteps;
  const visited = () => rows.filter((row) => row.isVisited());
  times.oninput = () => {
    const route = visited().map((row) => row.brief);
    summary.textContent = `Route: ${route.join(" → ")}`;
  };
  function draw() {
    times.replaceChildren(...rows.map((row) => row.field));
    more.replaceChildren(...adder(shop, rows, draw));
  }
  return {
    node: element("details", { className: "wide" }, summary, hint, times, more),
    load(job, begun) {
      hasSteps = Boolean(job.steps);
      rows = (hasSteps ? ownRows : stageRows)(shop, job, begun);
      draw();
    },
    scale(by) {
      for (const row of rows) row.scale(by);
      times.oninput();
    },
    read() {
      const steps = visited().map((row) => row.read());
      if (hasSteps || visited().some((row) => row.isAdded)) return { steps };
      const skip = rows.filter((row) => !row.isVisited() && !row.isAdded).map((row) => row.name);
      return { options: steps.flatMap(({ options }) => options), skip };
    },
  };
}
