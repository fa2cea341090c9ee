// The kinds of news in the re-plan dialog. Each makes its `fields`, and can `tell` the request what they say.

import { element } from "../dom.js";
import { RateFile, laidOver } from "../files/rates.js";
import { listed } from "../format.js";
import { isTaken, machineWords, operationName, plannedRoutes, reference, stepOf } from "../routes.js";
import { showErrors } from "./basics.js";
import { asMoment, checkbox, field, jobChoice, moment, select, tick } from "./fields.js";
import { newOrderFields, workFields } from "./order-fields.js";
import { changedShift, extraShift, usedCalendars } from "./shifts.js";

const HOUR = 3600;
const hoursLater = (shop, time, hours) => (shop.seconds ? time + (hours * HOUR) / shop.seconds : undefined);

function breakdown({ shop, now }) {
  const machine = select([...shop.machines.keys()].map((id) => [id, id]));
  const [start, end] = [moment(shop, now(), true), moment(shop, hoursLater(shop, now(), 2), true)];
  const resume = checkbox();
  const resuming = tick("The work that it interrupts goes on afterwards, and need not start again", resume);
  resuming.classList.add("wide");
  function tell(news) {
    const period = { start: shop.readInput(start), end: shop.readInput(end) };
    news.downtime.push({ machine: machine.value, ...period, ...(resume.checked && { resume: true }) });
  }
  return {
    fields: [field("Machine", machine), field("Down from", start), field("Back at", end), resuming],
    tell,
  };
}

function rushOrder({ shop }) {
  const [order, due] = [newOrderFields(shop), moment(shop, undefined, true)];
  return {
    fields: [...order.fields, field("Due", due), order.route],
    tell: (news) => news.add_jobs.push({ ...order.read(news.now), due: shop.readInput(due) }),
  };
}

function changedOrder({ shop, schedule, now }) {
  const [job, work, due] = [jobChoice(shop), workFields(shop), moment(shop)];
  let plannedDue;
  job.onchange = () => {
    const begun = schedule.operations.filter((each) => each.job === job.value && each.start < now());
    work.load(shop.jobs.get(job.value), begun.length);
    const time = shop.time(shop.jobs.get(job.value).due);
    // The input has no 24:00, and the next day's 00:00 would show another date.
    plannedDue = asMoment(shop, due, shop.isEndOfDay(time) ? time - 60 / shop.seconds : time).value;
  };
  job.onchange();
  function tell(news) {
    news.remove_jobs.push(job.value);
    news.add_jobs.push({ ...work.read(), ...(due.value !== plannedDue && { due: shop.readInput(due) }) });
  }
  return { fields: [field("Changed order", job), work.size, field("Now due", due), work.route], tell };
}

function correction({ shop, schedule, now }) {
  const planned = plannedRoutes(schedule);
  const [job, operation] = [jobChoice(shop), select([])];
  const [machine, start, end] = [select([]), moment(shop), moment(shop)];
  const unbegun = checkbox();
  const chosen = () => planned.get(job.value)[operation.selectedIndex];
  const options = () => stepOf(shop, chosen()).options;
  let [plannedStart, plannedEnd] = [];
  operation.onchange = () => {
    machine.replaceChildren(...options().map((option) => new Option(machineWords(option))));
    machine.selectedIndex = options().findIndex((option) => isTaken(option, chosen()));
    [plannedStart, plannedEnd] = [
      asMoment(shop, start, chosen().start).value,
      asMoment(shop, end, chosen().end).value,
    ];
  };
  job.onchange = () => {
    operation.replaceChildren(...planned.get(job.value).map((each) => new Option(operationName(shop, each))));
    operation.selectedIndex = Math.max(
      0,
      planned.get(job.value).findLastIndex(({ start }) => start <= now()),
    );
    operation.onchange();
  };
  unbegun.onchange = () => [machine, start, end].forEach((input) => (input.disabled = unbegun.checked));
  job.value = schedule.operations.find(({ start, end }) => start <= now() && now() < end)?.job ?? job.value;
  job.onchange();
  function tell(news) {
    const taken = options()[machine.selectedIndex];
    const actual = { ...reference(chosen()), machine: taken.machine, mode: taken.mode, start: null };
    // What was not touched stays as exact as it was planned.
    if (!unbegun.checked)
      actual.start =
        start.value === plannedStart ? chosen().start : (shop.readInput(start) ?? chosen().start);
    if (!unbegun.checked && end.value !== plannedEnd) actual.end = shop.readInput(end);
    news.actuals.push(actual);
  }
  const fields = [field("Order", job), field("Operation", operation), field("Ran on", machine)];
  const check = tick("It has not begun", unbegun);
  return { fields: [...fields, field("Started", start), field("Ended, or will end", end), check], tell };
}

function cancellation({ shop }) {
  const job = jobChoice(shop);
  const hint = element("p", { className: "hint wide" });
  job.onchange = () => {
    const [assemblies, { after }] = [shop.assemblies.get(job.value), shop.jobs.get(job.value)];
    hint.textContent = [
      "What has begun of it stays, and the rest is dropped.",
      assemblies && `It goes into ${listed(assemblies)}, which will be planned without it.`,
      after && `Its parts stay unless you cancel them too: ${listed(after)}.`,
    ]
      .filter(Boolean)
      .join(" ");
  };
  job.onchange();
  return { fields: [field("Cancelled order", job), hint], tell: (news) => news.remove_jobs.push(job.value) };
}

const newRates = (name) =>
  function make({ shop, file, onChange }) {
    const [rate, errors] = [
      new RateFile(name, read),
      element("ul", { className: "errors wide", hidden: true }),
    ];
    let found, reading;
    async function read() {
      reading?.abort();
      reading = new AbortController();
      const { signal } = reading;
      found = undefined;
      onChange();
      try {
        found = laidOver(shop.instance, (await rate.read(shop.instance, {}, signal)) ?? {});
        showErrors(errors);
      } catch (error) {
        if (!signal.aborted) showErrors(errors, error);
      }
      onChange();
    }
    rate.reset(shop.instance);
    if (file) rate.take(file);
    return {
      fields: [rate.node, errors],
      rates: () => found,
      isOpen: () => !found || !rate.hasFile || rate.openDoubts > 0,
      tell: (news) => Object.assign(news, found, { metadata: { ...news.metadata, ...rate.profile } }),
    };
  };

const hasShifts = (shop) => usedCalendars(shop).length > 0;

export const NEWS = {
  breakdown: { button: "Mark a breakdown", title: "Breakdown", make: breakdown },
  correction: { button: "Correct an operation", title: "Corrected operation", make: correction },
  rush: { button: "Add a rush order", title: "Rush order", make: rushOrder },
  change: { button: "Change an order", title: "Change of an order", make: changedOrder },
  cancellation: { button: "Cancel an order", title: "Cancellation", make: cancellation },
  extra: { button: "Add an extra shift", title: "Extra shift", make: extraShift, suits: hasShifts },
  shift: {
    button: "Change a shift",
    title: "Changed shift, from now on",
    make: changedShift,
    suits: hasShifts,
  },
  price: { button: "Bring new prices", title: "New prices", make: newRates("price") },
  carbon: {
    button: "Bring new carbon intensities",
    title: "New carbon intensities",
    make: newRates("carbon"),
    suits: (shop) => Boolean(shop.instance.carbon_intensity),
  },
};
