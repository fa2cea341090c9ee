// What a shop file is opened for: a new shop, or carrying on from the plan on screen.
// Each sets up its fields of the dialog, adds its options to the reading, and submits what was read.

import { jobPath, submitJob } from "../api.js";
import { byId, setText } from "../dom.js";
import { count } from "../format.js";
import { replanName, takenNames } from "../names.js";
import { chosenObjectives, offerObjectives } from "../objectives.js";
import { askForNow, offerAims, readNow, settingsFor } from "../replan/basics.js";
import { keptOperations } from "../replan/keeping.js";
import { canRun, reference } from "../routes.js";
import { orderChanges } from "./preview.js";
import { laidOver } from "./rates.js";

const DEFAULT_SECONDS = 30;
const fields = byId("file-form").elements;

export const isJson = (file) => /\.json$/i.test(file.name);

/** Fills in a field from the file, unless the user has typed there. */
const suggest = (input, value) => (input.defaultValue = value);
const timeLimit = () => (fields.time_limit.value ? fields.time_limit.valueAsNumber : null);

function showFields(isCarrying) {
  byId("file-from").hidden = byId("file-carrying").hidden = !isCarrying;
  byId("clock-options").hidden = isCarrying;
  byId("file-trade").hidden = true;
  setText(byId("file-solve"), isCarrying ? "Carry on" : "Solve");
  suggest(fields.label, "");
  suggest(fields.time_limit, "");
}

export class NewShop {
  #objectives;

  begin() {
    showFields(false);
    byId("file-trade").onchange = () => (this.#objectives = chosenObjectives(fields));
  }

  options() {
    return [];
  }

  /** Takes note of what was read. Returns the `notes` on it, and any `parts` to show above the preview. */
  async review({ instance, settings, label, late_by_due_date: late }, file) {
    const wanted = this.#objectives ?? settings?.objectives ?? (late && !settings ? ["tardiness"] : []);
    const isFollowed = settings?.initial_schedules?.length > 0;
    byId("file-trade").hidden = !offerObjectives(fields, instance, wanted, isFollowed);
    suggest(fields.label, label ?? instance.name ?? file.name.replace(/\.\w+$/, ""));
    suggest(fields.time_limit, settings ? (settings.time_limit ?? "") : DEFAULT_SECONDS);
    const trades = `Taken simply by due date, ${count(late, "order")} would be late, so the plans trade lateness.`;
    const notes = [
      !instance.time_unit && !isJson(file) && "Choose a unit of time below to plan in kWh.",
      settings ? "The file's own settings are used." : late && !this.#objectives && trades,
    ];
    return { notes: notes.filter(Boolean), parts: [] };
  }

  submit({ instance, settings }, rates, file) {
    const label = fields.label.value || null;
    return submitJob({
      // The name heads the chart and the machines' pages.
      instance: { ...instance, ...rates, ...(label && !isJson(file) && { name: label }) },
      settings: { ...settings, objectives: chosenObjectives(fields), time_limit: timeLimit() },
      label,
    });
  }
}

export class CarryingOn {
  #taken;

  constructor(plan) {
    this.plan = plan;
    this.known = plan.shop.instance;
  }

  begin() {
    showFields(true);
    const { title, name, job } = this.plan;
    const from = `${name} (${title.toLowerCase()})`;
    setText(byId("file-from").firstElementChild, `Carries on from ${from}, and keeps what the file lacks.`);
    askForNow(this.plan, fields.now, Infinity);
    offerAims(fields.aim, this.known);
    suggest(fields.time_limit, job.settings.time_limit);
  }

  /** An export's time begins now, so that a shop does not grow from day to day. */
  options(file) {
    const { job, shop } = this.plan;
    return [
      ["job", job.id],
      ["start_time", shop.hasClock && !isJson(file) && shop.timestamp(readNow(this.plan, fields.now))],
    ];
  }

  async review({ instance, orders }) {
    const { shop, name } = this.plan;
    this.#taken ??= await takenNames();
    offerAims(fields.aim, instance);
    const now = shop.moment(readNow(this.plan, fields.now));
    suggest(fields.label, replanName(name, now, fields.aim.value, this.#taken));
    return { notes: [], parts: [orderChanges(orders, instance, this.known)] };
  }

  submit({ instance }, rates) {
    const { job, shop, schedule } = this.plan;
    const now = readNow(this.plan, fields.now);
    const isThere = ({ job, machine, step_id }) =>
      instance.jobs.some((each) => each.id === job && canRun(each, machine, step_id));
    const request = {
      schedule: schedule.id,
      instance,
      now: shop.hasClock ? shop.timestamp(now) : now,
      ...laidOver(instance, rates),
      keep: keptOperations().filter(isThere).map(reference),
      settings: { ...settingsFor(fields.aim.value, instance.jobs), time_limit: timeLimit() },
      label: fields.label.value || null,
    };
    return submitJob(request, jobPath(job.id, "replan"));
  }
}
