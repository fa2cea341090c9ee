// The open solve job: follows it until it ends, and keeps the chosen plan on show.

import { download, get, jobPath, submitJob } from "./api.js";
import { Axis } from "./axis.js";
import { showNotice } from "./banners.js";
import { drawChoices } from "./choices.js";
import { comparePlan } from "./compare.js";
import { byId, setText } from "./dom.js";
import { capital, count } from "./format.js";
import { drawFront } from "./front-chart.js";
import { drawJobHead, isActive, showState } from "./job-head.js";
import { watchJobList } from "./job-list.js";
import { readView, updateView } from "./link.js";
import { fileName, fullName, takenNames, variantName } from "./names.js";
import { chosenObjectives, offerObjectives } from "./objectives.js";
import { showPlan } from "./plan-view.js";
import { poll } from "./poll.js";
import { baselineWords, drawSavings } from "./savings.js";
import { Shop } from "./shop.js";

const POLL_MS = 600;
// A chart that changes with every better plan could not be read.
const REDRAW_MS = 2500;

export class JobView {
  #closing = new AbortController();
  #loading;
  #job;
  #shop;
  #front;
  #axis;
  #schedule;
  #gantt;
  #old;
  #taken;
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
    const file = format === "svg" ? "gantt.svg" : `dispatch.${format}`;
    const path =
      jobPath(this.id, "schedules", this.#schedule.id, file) + (format === "svg" ? "" : "?detail=full");
    const name = this.onScreen.title.toLowerCase().replace(/ plan$/, "");
    return download(path, this.#fileName(name, format));
  }

  downloadShop() {
    return download(jobPath(this.id, "instance.xlsx"), this.#fileName("shop", "xlsx"));
  }

  /** The plan on screen, if any. */
  get onScreen() {
    if (!this.#schedule || this.#closing.signal.aborted) return undefined;
    const [job, shop, title] = [this.#job, this.#shop, byId("plan-title").textContent];
    return { job, shop, name: fullName(job, shop), schedule: this.#schedule, gantt: this.#gantt, title };
  }

  #fileName(what, format) {
    return fileName(fullName(this.#job, this.#shop), what, format);
  }

  async #refresh() {
    const fetchPart = (...path) => get(jobPath(this.id, ...path), this.#closing.signal);
    const before = this.#job;
    try {
      // The status comes first, so that an ended job's front is its final one.
      this.#job = await fetchPart();
      this.#shop ??= new Shop(await fetchPart("instance"));
      this.#front = await fetchPart("front");
      this.#old ??= await this.#loadOldPlan();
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

  /** Returns the plan that this job's replace: the one being followed or, if that is gone, the baseline. */
  async #loadOldPlan() {
    const [{ parent, parent_schedule }, { signal }] = [this.#job, this.#closing];
    if (this.#front.baseline?.source !== "given") return undefined;
    try {
      if (parent_schedule) {
        const schedule = await get(jobPath(parent, "schedules", parent_schedule), signal);
        return { schedule, name: "the plan that was being followed" };
      }
    } catch (error) {
      if (error.status !== 404) throw error;
    }
    const schedule = await get(jobPath(this.id, "schedules", "baseline"), signal);
    return { schedule, name: `the ${baselineWords(this.#job, this.#front.baseline).name.toLowerCase()}` };
  }

  #adoptObjectives() {
    const form = byId("trade-form");
    this.#axis = new Axis(this.#shop, this.#front);
    const [{ instance }, { objectives, baseline }] = [this.#shop, this.#front];
    form.hidden = !offerObjectives(form.elements, instance, objectives, baseline?.source === "given");
    byId("afresh").hidden = !this.#axis.isMoves;
    setText(byId("afresh"), `Plan afresh for ${instance.price ? "the bill" : "energy"}`);
    form.onchange = () => {
      byId("trade-solve").hidden = String(chosenObjectives(form.elements)) === String(objectives);
    };
    form.onchange();
  }

  /** Submits the same shop as a new solve job with other objectives. */
  async solveAgain(objectives) {
    const { threads, seed, ...settings } = { ...this.#job.settings, objectives };
    if (objectives[1] === "moves") settings.algorithm = "nsga2_ls";
    if (this.#old) {
      // Orders that the followed plan lacks are left out, so that moves are counted as they are here.
      const { operations } = await get(jobPath(this.id, "schedules", "baseline"));
      const followed = new Set(this.#old.schedule.operations.map(({ job }) => job));
      const known = operations.filter(({ job }) => followed.has(job));
      settings.initial_schedules = [{ operations: known.length ? known : operations }];
    }
    this.#taken ??= await takenNames();
    const label = variantName(fullName(this.#job, this.#shop), objectives[1], this.#taken);
    return submitJob({ instance: this.#shop.instance, settings, label });
  }

  /** Gives up few moves, for the least bill or else the least energy. */
  planAfresh() {
    return this.solveAgain([this.#axis.key, this.#shop.instance.price ? "cost" : "energy"]);
  }

  #showGone() {
    this.close();
    for (const part of ["job", "warnings", "front", "plan", "compare"]) byId(part).hidden = true;
    showState("No such solve job", "It has been deleted or has expired, or it belongs to another API key.");
  }

  #wantedId() {
    const plan = readView().plan ?? this.#axis.opening;
    if (plan === "baseline" && this.#front.baseline) return this.#front.baseline.id;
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
    drawChoices(shop, this.#axis, front, chosen, (name) => this.choose(name));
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
    const isNew = id !== this.#schedule?.id;
    if (isNew) {
      const path = jobPath(this.id, "schedules", id);
      byId("plan").ariaBusy = "true";
      try {
        const [schedule, gantt] = await Promise.all([get(path, signal), get(`${path}/gantt`, signal)]);
        [this.#schedule, this.#gantt] = [schedule, gantt];
        showPlan(this.#shop, this.#axis, schedule, gantt, this.#old);
        drawSavings(this.#shop, this.#job, this.#front.baseline, schedule, () => this.choose("baseline"));
      } catch (error) {
        if (error.status !== 404) throw error;
        return this.#replaceLostPlan(id);
      }
    }
    byId("plan").ariaBusy = "false";
    this.#drawPlanTitle();
    if (isNew) comparePlan(this.onScreen);
  }

  #replaceLostPlan(id) {
    if (readView().plan === id) {
      const { opening } = this.#axis;
      showNotice(`That plan is no longer among the best, so here is the ${this.#axis.name(opening)} one.`);
      this.choose(opening);
    } else if (!isActive(this.#job)) {
      // A named plan of an ended job goes only with the job. A running one's is replaced at the next poll.
      this.#showGone();
    }
  }

  #drawPlanTitle() {
    const [{ points, baseline }, axis] = [this.#front, this.#axis];
    const position = points.findIndex((point) => point.id === this.#schedule.id);
    if (position < 0 && baseline?.id === this.#schedule.id) {
      const { name, note } = baselineWords(this.#job, baseline);
      setText(byId("plan-title"), name);
      return setText(byId("plan-note"), `For comparison: ${note}.`);
    }
    const name = points.length === 1 && position === 0 ? "best" : this.#nameOf(this.#schedule);
    const unnamed = position < 0 ? "An earlier plan" : `Plan ${position + 1} of ${points.length}`;
    const note = position > 0 ? `${axis.trade(this.#schedule, points[0])} than the ${axis.first}` : "";
    setText(byId("plan-title"), name ? `${capital(axis.name(name))} plan` : unnamed);
    setText(byId("plan-note"), position < 0 ? "The search has found better ones since." : note);
  }
}
