// Re-planning from the plan on screen: the time, what has happened, and how much stays as it is.

import { jobPath, submitJob } from "../api.js";
import { byId, element, setText } from "../dom.js";
import { replanName, takenNames } from "../names.js";
import { reference } from "../routes.js";
import { askForNow, offerAims, readNow, settingsFor, showErrors } from "./basics.js";
import { keptOperations, operationWords, toggleKept } from "./keeping.js";
import { NEWS } from "./news.js";

const LISTS = ["downtime", "add_jobs", "actuals", "remove_jobs", "calendars", "keep"];
const form = byId("replan-form");
const fields = form.elements;
const entries = new Set();
let plan, taken;

const now = () => readNow(plan, fields.now);

/** Brings the dialog in line with its entries, of which a file of rates is read in the background. */
function refresh() {
  offerAims(fields.aim, Object.assign({}, plan.shop.instance, ...[...entries].map((each) => each.rates?.())));
  byId("replan-solve").disabled = [...entries].some((entry) => entry.isOpen?.());
}

function dropEntries(isDropped) {
  for (const entry of [...entries].filter(isDropped)) {
    entries.delete(entry);
    entry.box.remove();
  }
}

function addBox(title, entry) {
  const remove = () => {
    dropEntries((each) => each === entry);
    entry.onRemove?.();
    refresh();
    byId("replan-add").querySelector("button").focus();
  };
  entry.box = element(
    "fieldset",
    { className: "news" },
    element("legend", {}, title),
    element("div", { className: "fields" }, ...entry.fields),
    element("button", { type: "button", className: "link", onclick: remove }, "Remove"),
  );
  entries.add(entry);
  byId("replan-news").append(entry.box);
  refresh();
}

function addNews(kind, file) {
  const entry = NEWS[kind].make({ ...plan, now, file, onChange: refresh });
  // A request has room for one file of each rate.
  if (entry.rates) dropEntries((each) => each.kind === kind);
  addBox(NEWS[kind].title, Object.assign(entry, { kind }));
  entry.box.querySelector("input, select").focus();
}

/** Lists the operations that are fixed in the Gantt chart just now. */
function listKept() {
  dropEntries(({ kind }) => kind === "kept");
  for (const bar of keptOperations())
    addBox("Stays where it is", {
      kind: "kept",
      fields: [element("p", { className: "wide" }, operationWords(bar))],
      tell: (news) => news.keep.push(reference(bar)),
      onRemove: () => toggleKept(bar),
    });
}

function request() {
  const { shop, job, schedule, name } = plan;
  const news = { now: now(), ...Object.fromEntries(LISTS.map((list) => [list, []])) };
  for (const { tell } of entries) tell(news);
  const jobs = [...shop.instance.jobs.filter(({ id }) => !news.remove_jobs.includes(id)), ...news.add_jobs];
  const frozen = fields.freeze.value * (shop.seconds ? 3600 / shop.seconds : 1);
  const time_limit = fields.time_limit.valueAsNumber || job.settings.time_limit;
  return {
    ...Object.fromEntries(Object.entries(news).filter(([, value]) => value.length !== 0)),
    schedule: schedule.id,
    freeze_until: frozen ? now() + frozen : null,
    settings: { ...settingsFor(fields.aim.value, jobs), time_limit },
    label: fields.label.value || replanName(name, shop.moment(now()), fields.aim.value, taken),
  };
}

function startOver() {
  form.reset();
  dropEntries(() => true);
  askForNow(plan, fields.now, plan.schedule.makespan);
  fields.time_limit.value = plan.job.settings.time_limit;
  const offered = Object.entries(NEWS).filter(([, { suits }]) => suits?.(plan.shop) ?? true);
  byId("replan-add").replaceChildren(
    ...offered.map(([kind, { button }]) =>
      element("button", { type: "button", onclick: () => addNews(kind) }, button),
    ),
  );
  setText(
    byId("replan-from"),
    `${plan.title}. What has begun by now is taken to have gone as planned, and stays.`,
  );
  setText(byId("replan-freeze-unit"), plan.shop.seconds ? "hours" : "time units");
}

/** `files` are those of rates that were dropped on the plan, by the kind of their news. */
export async function openReplanDialog(shown, files = {}) {
  taken = await takenNames();
  // What was entered stays until another plan is followed, so the Gantt chart can be looked at in between.
  const isSame = plan?.schedule.id === shown.schedule.id && plan.job.id === shown.job.id;
  plan = shown;
  if (!isSame) startOver();
  listKept();
  refresh();
  showErrors(byId("replan-errors"));
  byId("replan-dialog").showModal();
  for (const [kind, file] of Object.entries(files)) addNews(kind, file);
}

export function setUpReplanDialog(onSubmitted) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    byId("replan-solve").disabled = true;
    try {
      onSubmitted(await submitJob(request(), jobPath(plan.job.id, "replan")));
      byId("replan-dialog").close();
    } catch (error) {
      showErrors(byId("replan-errors"), error);
    } finally {
      refresh();
    }
  };
}
