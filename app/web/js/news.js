// The kinds of news in the re-plan dialog. Each makes its fields, and adds what they say to the request.

import { element } from "./dom.js";
import { routes } from "./orders.js";

const HOUR = 3600;
const field = (label, input) => element("label", {}, label, input);

function select(entries) {
  const list = element("select");
  list.append(...entries.map(([text, value]) => new Option(text, value)));
  return list;
}

/** Makes an input hold a point in time: the shop's wall clock, or a number of its time units. */
export function asMoment(shop, input, time) {
  input.removeAttribute("step");
  Object.assign(input, shop.hasClock ? { type: "datetime-local" } : { type: "number", step: "any" });
  input.value = time == null ? "" : shop.inputText(time);
  return input;
}

const moment = (shop, time, required = false) => asMoment(shop, element("input", { required }), time);
const hoursLater = (shop, time, hours) => (shop.seconds ? time + (hours * HOUR) / shop.seconds : undefined);
const jobChoice = (jobs) => select(jobs.map((job) => [job, job]));

function breakdown({ shop, now }) {
  const machine = select([...shop.machines.keys()].map((id) => [id, id]));
  const [start, end] = [moment(shop, now, true), moment(shop, hoursLater(shop, now, 2), true)];
  return {
    fields: [field("Machine", machine), field("Down from", start), field("Back at", end)],
    tell: (news) =>
      news.downtime.push({ machine: machine.value, start: shop.readInput(start), end: shop.readInput(end) }),
  };
}

function rushOrder({ shop }) {
  const [name, like] = [
    element("input", { required: true, maxLength: 256 }),
    jobChoice([...shop.jobs.keys()]),
  ];
  const size = element("input", { type: "number", min: 0.001, step: "any", value: 1, required: true });
  const due = moment(shop, undefined, true);
  const hasSetups = [...shop.machines.values()].some((machine) => machine.setups?.length);
  function tell(news) {
    const { id, options, skip, family, tardiness_weight } = shop.jobs.get(like.value);
    news.add_jobs.push({
      id: name.value.trim(),
      options: options.map((option) => ({
        ...option,
        time: Number((option.time * size.value).toPrecision(15)),
      })),
      skip,
      family: family ?? (hasSetups ? id : null),
      tardiness_weight,
      release: news.now,
      due: shop.readInput(due),
    });
  }
  return {
    fields: [
      field("New order", name),
      field("Made like", like),
      field("Times its size", size),
      field("Due", due),
    ],
    tell,
  };
}

function correction({ shop, schedule, now }) {
  const planned = routes(schedule);
  const [job, operation] = [jobChoice([...shop.jobs.keys()]), select([])];
  const [machine, start, end] = [select([]), moment(shop), moment(shop)];
  const unbegun = element("input", { type: "checkbox" });
  const chosen = () => planned.get(job.value)[operation.selectedIndex];
  let [plannedStart, plannedEnd] = [];
  operation.onchange = () => {
    const eligible = new Set(shop.jobs.get(job.value).options.map((option) => option.machine));
    const machines = shop.stages.get(chosen().stage).machines.filter(({ id }) => eligible.has(id));
    machine.replaceChildren(...machines.map(({ id }) => new Option(id, id)));
    machine.value = chosen().machine;
    [plannedStart, plannedEnd] = [
      asMoment(shop, start, chosen().start).value,
      asMoment(shop, end, chosen().end).value,
    ];
  };
  job.onchange = () => {
    operation.replaceChildren(...planned.get(job.value).map(({ stage }) => new Option(stage)));
    operation.selectedIndex = Math.max(
      0,
      planned.get(job.value).findLastIndex(({ start }) => start <= now),
    );
    operation.onchange();
  };
  unbegun.onchange = () => [machine, start, end].forEach((input) => (input.disabled = unbegun.checked));
  job.value = schedule.operations.find(({ start, end }) => start <= now && now < end)?.job ?? job.value;
  job.onchange();
  function tell(news) {
    const actual = { job: job.value, machine: machine.value, start: null };
    // What was not touched stays as exact as it was planned.
    if (!unbegun.checked)
      actual.start =
        start.value === plannedStart ? chosen().start : (shop.readInput(start) ?? chosen().start);
    if (!unbegun.checked && end.value !== plannedEnd) actual.end = shop.readInput(end);
    news.actuals.push(actual);
  }
  const fields = [field("Order", job), field("Operation", operation), field("Ran on", machine)];
  const check = element("label", { className: "check" }, unbegun, " It has not begun");
  return { fields: [...fields, field("Started", start), field("Ended, or will end", end), check], tell };
}

function cancellation({ shop }) {
  const job = jobChoice([...shop.jobs.keys()]);
  return { fields: [field("Cancelled order", job)], tell: (news) => news.remove_jobs.push(job.value) };
}

export const NEWS = {
  breakdown: { title: "Breakdown", make: breakdown },
  rush: { title: "Rush order", make: rushOrder },
  correction: { title: "Corrected operation", make: correction },
  cancellation: { title: "Cancellation", make: cancellation },
};
