// The earliest date that can be promised for a new order, and adding the order with that date.

import { jobPath, promise, submitJob } from "../api.js";
import { byId, element } from "../dom.js";
import { replanName, takenNames } from "../names.js";
import { askForNow, readNow, settingsFor, showErrors } from "./basics.js";
import { field } from "./fields.js";
import { newOrderFields } from "./order-fields.js";

const [form, find, add] = [byId("promise-form"), byId("promise-find"), byId("promise-add")];
const nowInput = element("input", { required: true });
let plan, order, taken, asking, request;

/** An answer holds only for what was asked, so any change of a field takes it away. */
function showAnswer(...words) {
  asking?.abort();
  byId("promise-answer").replaceChildren(...words);
  [find.hidden, add.hidden] = [words.length > 0, !words.length];
  showErrors(byId("promise-errors"));
}

async function findDate() {
  asking = new AbortController();
  const [{ shop, name }, now] = [plan, readNow(plan, nowInput)];
  const [job, schedule] = [order.read(now), plan.schedule.id];
  const { end, schedule: reaching } = await promise(plan.job.id, { schedule, now, job }, asking.signal);
  const added = [{ ...job, due: end }];
  request = {
    schedule,
    now,
    add_jobs: added,
    settings: { ...settingsFor("moves", added), initial_schedules: [reaching] },
    label: replanName(name, shop.moment(now), "moves", taken),
  };
  showAnswer(`${job.id} can be promised for `, element("strong", {}, shop.moment(end)), ".");
  add.focus();
}

async function attempt(button, action) {
  button.disabled = true;
  try {
    await action();
  } catch (error) {
    if (error.name !== "AbortError") showErrors(byId("promise-errors"), error);
  } finally {
    button.disabled = false;
  }
}

export async function openPromiseDialog(shown) {
  [plan, order, taken] = [shown, newOrderFields(shown.shop), await takenNames()];
  byId("promise-order").replaceChildren(...order.fields, field(element("span"), nowInput), order.route);
  askForNow(plan, nowInput, plan.schedule.makespan);
  showAnswer();
  byId("promise-dialog").showModal();
}

export function setUpPromiseDialog(onSubmitted) {
  form.oninput = () => showAnswer();
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(find, findDate);
  };
  add.onclick = () =>
    attempt(add, async () => {
      onSubmitted(await submitJob(request, jobPath(plan.job.id, "replan")));
      byId("promise-dialog").close();
    });
}
