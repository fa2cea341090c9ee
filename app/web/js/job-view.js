// The open solve job: follows it until it ends, and keeps the chosen plan on show.

import { download, get, getExactly, jobPath, submitJob } from "./api.js";
import { Axis } from "./axis.js";
import { showNotice } from "./banners.js";
import { drawChoices } from "./choices.js";
import { byId, setText } from "./dom.js";
import { capital, count } from "./format.js";
import { drawFront } from "./front-chart.js";
import { drawJobHead, isActive, showState } from "./job-head.js";
import { watchJobList } from "./job-list.js";
import { readView, updateView } from "./link.js";
import { chosenObjectives, offerObjectives } from "./objectives.js";
import { showPlan } from "./plan-view.js";
import { poll } from "./poll.js";
import { Shop } from "./shop.js";

const POLL_MS = 600;
// A chart that changes with every better plan could not be read.
const REDRAW_MS = 2500;
const DEFAULT_PLAN = "balanced";

export class JobView {
  #closing = new AbortController();
  #loading;
  #job;
  #shop;
  #front;
  #axis;
  #schedule;
  #drawnAt = -Infinity;

  constructor(id) {
    this.id = id;
    showState("Opening…");
    poll(this.#closing.signal, () => this.#refresh());
  }

  close() {
    this.#closing.abort();
    this.#loading?.abort();
  }

  /** Shows a plan, given by its id or its name. */
  choose(plan) {
    updateView({ plan });
    this.#drawFront();
    this.#loadPlan();
  }

  downloadFront(format) {
    return download(`${jobPath(this.id, "front")}?format=${format}`, this.#fileName("plans", format));
  }

  downloadPlan(format) {
    const path = jobPath(this.id, "schedules", this.#schedule.id) + (format === "svg" ? "/gantt" : "");
    const name = this.#nameOf(this.#schedule) ?? this.#schedule.id;
    return download(`${path}?format=${format}`, this.#fileName(name, format));
  }

  #fileName(what, format) {
    return `${(this.#job.label || this.#shop.instance.name || "wattshop").slice(0, 60)} - ${what}.${format}`;
  }

  async #refresh() {
    const fetchPart = (...steps) => get(jobPath(this.id, ...steps), this.#closing.signal);
    const before = this.#job;
    try {
      // The status comes first, so that an ended job's front is its final one.
      this.#job = await fetchPart();
      this.#shop ??= new Shop(await fetchPart("instance"));
      this.#front = await fetchPart("front");
      if (!this.#axis) this.#adoptObjectives();
    } catch (error) {
      if (error.status !== 404) throw error;
      return this.#showGone();
    }
    if (before && before.status !== this.#job.status) watchJobList();
    drawJobHead(this.#job, this.#shop, this.#front.points.length > 0);
    if (this.#front.points.length) {
      this.#drawFront();
      if (!isActive(this.#job) || performance.now() - this.#drawnAt > REDRAW_MS) this.#loadPlan();
    }
    return isActive(this.#job) && POLL_MS;
  }

  #adoptObjectives() {
    const form = byId("trade-form");
    this.#axis = new Axis(this.#shop, this.#front);
    form.hidden = !offerObjectives(form.elements, this.#shop.instance, this.#front.objectives);
    form.onchange = () => {
      byId("trade-solve").hidden = String(chosenObjectives(form.elements)) === String(this.#front.objectives);
    };
    form.onchange();
  }

  /** Submits the same shop as a new solve job, with the objectives that the planner has chosen. */
  async solveAgain() {
    const { threads, seed, ...settings } = this.#job.settings;
    settings.objectives = chosenObjectives(byId("trade-form").elements);
    if (this.#front.baseline?.source === "given")
      settings.initial_schedules = [await get(jobPath(this.id, "schedules", "baseline"))];
    const instance = await getExactly(jobPath(this.id, "instance"));
    return submitJob({ instance, settings, label: this.#job.label });
  }

  #showGone() {
    this.close();
    for (const part of ["job", "warnings", "front", "plan"]) byId(part).hidden = true;
    showState("No such solve job", "It has been deleted or has expired, or it belongs to another API key.");
  }

  #wantedId() {
    const plan = readView().plan ?? DEFAULT_PLAN;
    return Object.hasOwn(this.#front.named, plan) ? this.#front.named[plan] : plan;
  }

  #nameOf(point) {
    const names = [readView().plan, "fastest", this.#axis.last, "balanced"];
    return names.find((name) => this.#front.named[name] === point.id);
  }

  #drawFront() {
    const [shop, front, wanted] = [this.#shop, this.#front, this.#wantedId()];
    const chosen = front.points.find((point) => point.id === wanted);
    const isSingle = front.points.length === 1;
    const found = `${count(front.points.length, "plan")}${isActive(this.#job) ? " so far" : ""}`;
    byId("front").hidden = false;
    byId("front").classList.toggle("single", isSingle);
    setText(byId("front-note"), isSingle ? found : `${found}. Click any dot to see its Gantt chart.`);
    drawFront(shop, this.#axis, front, chosen);
    drawChoices(this.#axis, front, chosen, (name) => this.choose(name));
  }

  #loadPlan() {
    this.#loading?.abort();
    this.#loading = new AbortController();
    const { signal } = this.#loading;
    this.#drawnAt = performance.now();
    poll(signal, () => this.#showWanted(signal));
  }

  async #showWanted(signal) {
    const id = this.#wantedId();
    if (id !== this.#schedule?.id) {
      const path = jobPath(this.id, "schedules", id);
      byId("plan").ariaBusy = "true";
      try {
        const [schedule, gantt] = await Promise.all([get(path, signal), get(`${path}/gantt`, signal)]);
        this.#schedule = schedule;
        showPlan(this.#shop, this.#axis, schedule, gantt);
      } catch (error) {
        if (error.status !== 404) throw error;
        return this.#replaceLostPlan(id);
      }
    }
    byId("plan").ariaBusy = "false";
    this.#drawPlanTitle();
  }

  #replaceLostPlan(id) {
    if (readView().plan === id) {
      showNotice("That plan is no longer among the best, so here is the balanced one.");
      this.choose(DEFAULT_PLAN);
    } else if (!isActive(this.#job)) {
      // A named plan of an ended job goes only with the job. A running one's is replaced at the next poll.
      this.#showGone();
    }
  }

  #drawPlanTitle() {
    const [{ points }, axis] = [this.#front, this.#axis];
    const position = points.findIndex((point) => point.id === this.#schedule.id);
    const name = points.length === 1 && position === 0 ? "best" : this.#nameOf(this.#schedule);
    const unnamed = position < 0 ? "An earlier plan" : `Plan ${position + 1} of ${points.length}`;
    const note = position > 0 ? `${axis.trade(this.#schedule, points[0])} than the ${axis.first}` : "";
    setText(byId("plan-title"), name ? `${capital(axis.name(name))} plan` : unnamed);
    setText(byId("plan-note"), position < 0 ? "The search has found better ones since." : note);
  }
}
