// Re-planning from the plan on screen: the time, what has happened, and how much stays as it is.

import { jobPath, submitJob } from "./api.js";
import { byId, element, setText } from "./dom.js";
import { sentence } from "./format.js";
import { NEWS, asMoment } from "./news.js";

const RE_PLANNED = ", re-planned ";
const form = byId("replan-form");
const fields = form.elements;
const entries = new Set();
let plan;

function now() {
  const moment = plan.shop.readInput(fields.now);
  return moment == null ? 0 : plan.shop.time(moment);
}

function addEntry(kind) {
  const { fields: inputs, tell } = NEWS[kind].make({ ...plan, now: now() });
  const box = element("fieldset", { className: "news" }, element("legend", {}, NEWS[kind].title));
  const remove = () => {
    entries.delete(tell);
    box.remove();
  };
  box.append(
    element("div", { className: "fields" }, ...inputs),
    element("button", { type: "button", className: "link", onclick: remove }, "Remove"),
  );
  entries.add(tell);
  byId("replan-news").append(box);
  box.querySelector("input, select").focus();
}

function request() {
  const { shop, job, schedule, name } = plan;
  const news = { now: shop.readInput(fields.now), downtime: [], add_jobs: [], actuals: [], remove_jobs: [] };
  for (const tell of entries) tell(news);
  const frozen = fields.freeze.value * (shop.seconds ? 3600 / shop.seconds : 1);
  return {
    ...news,
    schedule: schedule.id,
    freeze_until: frozen ? now() + frozen : null,
    settings: { time_limit: fields.time_limit.valueAsNumber || job.settings.time_limit },
    label: `${name.split(RE_PLANNED)[0].slice(0, 900)}${RE_PLANNED}${shop.moment(now())}`,
  };
}

function report(error) {
  const details = error?.faults?.length
    ? error.faults.map(({ detail }) => detail)
    : error
      ? [error.message]
      : [];
  byId("replan-errors").hidden = !details.length;
  byId("replan-errors").replaceChildren(...details.map((detail) => element("li", {}, sentence(detail))));
}

/** `shown` has the `job`, its `name` and `shop`, and the `schedule` on screen with its `title`. */
export function openReplanDialog(shown) {
  const { shop, job, schedule, title } = shown;
  // What was entered stays until another plan is followed, so the Gantt chart can be looked at in between.
  if (plan?.schedule.id !== schedule.id || plan.job.id !== job.id) {
    form.reset();
    entries.clear();
    byId("replan-news").replaceChildren();
    const [earliest, real] = [Math.max(shop.time(shop.instance.now ?? 0), 0), shop.timeAt(Date.now())];
    asMoment(shop, fields.now, earliest < real && real < schedule.makespan ? real : earliest);
    fields.time_limit.value = job.settings.time_limit;
  }
  plan = shown;
  setText(
    byId("replan-from"),
    `${title}. What has begun by now is taken to have gone as planned, and stays.`,
  );
  setText(
    byId("replan-now-unit"),
    shop.hasClock ? shop.zoneName : `${shop.instance.time_unit ?? "time unit"}s from the start`,
  );
  setText(byId("replan-freeze-unit"), shop.seconds ? "hours" : "time units");
  report();
  byId("replan-dialog").showModal();
}

export function setUpReplanDialog(onSubmitted) {
  for (const button of form.querySelectorAll("[data-news]"))
    button.onclick = () => addEntry(button.dataset.news);
  form.onsubmit = async (event) => {
    event.preventDefault();
    byId("replan-solve").disabled = true;
    try {
      onSubmitted(await submitJob(request(), jobPath(plan.job.id, "replan")));
      byId("replan-dialog").close();
    } catch (error) {
      report(error);
    } finally {
      byId("replan-solve").disabled = false;
    }
  };
}
