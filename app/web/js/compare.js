// Two plans side by side: the one on screen, and another of this solve job or of any other.

import { get, jobPath } from "./api.js";
import { Axis } from "./axis.js";
import { showNotice } from "./banners.js";
import { byId, element, setText } from "./dom.js";
import { capital } from "./format.js";
import { jobTime } from "./job-list.js";
import { readView, updateView } from "./link.js";
import { miniCharts } from "./mini-gantt.js";
import { countMoves, movesBetween } from "./moves.js";
import { jobName } from "./names.js";
import { factColumns } from "./order-facts.js";
import { countOperations } from "./routes.js";
import { baselineWords, differences } from "./savings.js";
import { Shop } from "./shop.js";
import { alarm, drawTable } from "./table.js";

const JOBS_OFFERED = 50;
const [jobChoice, planChoice] = [byId("compare-job"), byId("compare-plan")];
let shown, loading;

function planOptions(job, axis, front) {
  const names = (point) => axis.names.filter((name) => front.named[name] === point.id);
  const plans = front.points.map((point, index) => ({
    point,
    name: capital(
      names(point)
        .map((name) => axis.name(name))
        .join(", ") || `plan ${index + 1}`,
    ),
    isNamed: names(point).length > 0,
  }));
  const baseline = front.baseline && { point: front.baseline, name: baselineWords(job, front.baseline).name };
  const ordered = [
    ...plans.filter((plan) => plan.isNamed),
    baseline,
    ...plans.filter((plan) => !plan.isNamed),
  ];
  return ordered
    .filter(Boolean)
    .map(({ point, name }) => ({ id: point.id, name, totals: axis.totals(point) }));
}

async function loadOther(signal) {
  const { versus, versus_plan } = readView();
  const part = (...path) => get(jobPath(versus, ...path), signal);
  const [job, front] = await Promise.all([part(), part("front")]);
  const shop = versus === shown.job.id ? shown.shop : new Shop(await part("instance"));
  const axis = new Axis(shop, front);
  const plans = planOptions(job, axis, front);
  const followed = versus === shown.job.parent && shown.job.parent_schedule;
  // If the least late plan is on screen already, a later one is for the planner to choose.
  const own = axis.isLateness ? [front.named.fastest, front.baseline?.id] : [];
  const openings =
    versus === shown.job.id ? own.filter((id) => id !== shown.schedule.id) : [front.named[axis.opening]];
  const wishes = [versus_plan, followed, ...openings];
  const plan =
    wishes.map((id) => plans.find((each) => each.id === id)).find(Boolean) ??
    plans.find((each) => each.id !== shown.schedule.id) ??
    plans[0];
  if (!plan) throw new Error("That solve job has no plans.");
  const [schedule, gantt] = await Promise.all([
    part("schedules", plan.id),
    part("schedules", plan.id, "gantt"),
  ]);
  planChoice.replaceChildren(...plans.map(({ id, name, totals }) => new Option(`${name}: ${totals}`, id)));
  planChoice.value = plan.id;
  return { job, shop, schedule, gantt, title: plan.name };
}

async function offerJobs(signal, other) {
  const { jobs } = await get(`jobs?limit=${JOBS_OFFERED}`, signal);
  const offered = new Map([shown.job, ...jobs, other].map((job) => [job.id, job]));
  const name = (job) => (job.id === shown.job.id ? "This solve job" : `${jobName(job)} (${jobTime(job)})`);
  jobChoice.replaceChildren(...[...offered.values()].map((job) => new Option(name(job), job.id)));
  jobChoice.value = other.id;
}

const lateOrders = ({ schedule }) => schedule.jobs.filter((each) => each.lateness).length;

const segmentsOf = ({ gantt }, kind) =>
  gantt.rows.flatMap((row) => row.segments).filter((each) => each.kind === kind);

function drawFigures(mine, other) {
  // Figures in other units, or of another currency, have no difference.
  const isAlike = ["time_unit", "currency"].every(
    (key) => mine.shop.instance[key] === other.shop.instance[key],
  );
  // Nor have those of a plan and of its next export, which leaves out the work that is done.
  const isCarriedOn = mine.job.parent === other.job.id && mine.shop.origin !== other.shop.origin;
  const changes = isAlike && !isCarriedOn ? differences(mine.shop, mine.schedule, other.schedule) : [];
  const figure = (name, key, format) => {
    const { text, isWorse } = changes.find((each) => each.key === key) ?? {};
    const value = ({ shop, schedule }) => (schedule[key] == null ? "" : shop[format](schedule[key]));
    return { name, value, change: isWorse ? alarm(text) : text };
  };
  const tally = (name, value) => {
    const by = value(mine) - value(other);
    return { name, value, change: by ? `${Math.abs(by)} ${by < 0 ? "fewer" : "more"}` : "" };
  };
  const hasDueDates = mine.shop.hasDueDates || other.shop.hasDueDates;
  const rows = [
    hasDueDates && tally("Late orders", lateOrders),
    hasDueDates && figure(capital(mine.shop.latenessName), "tardiness", "duration"),
    figure("Total time", "makespan", "duration"),
    mine.shop.hasClock && { name: "Ends", value: ({ shop, schedule }) => shop.moment(schedule.makespan) },
    figure("Energy", "energy", "energy"),
    figure("Cost", "cost", "cost"),
    figure("Carbon", "carbon", "carbon"),
    { name: "Moves", value: ({ schedule }) => schedule.moves ?? "" },
    tally("Changeovers", (plan) => countOperations(segmentsOf(plan, "setup"))),
    tally("Switch-offs", (plan) => segmentsOf(plan, "off").length),
  ].filter((row) => row && (row.value(mine) !== "" || row.value(other) !== ""));
  const columns = [
    { title: "Figure", cell: (row) => row.name },
    { title: "This plan", isAmount: true, cell: (row) => String(row.value(mine)) },
    { title: "The other", isAmount: true, cell: (row) => String(row.value(other)) },
    { title: "Difference", cell: (row) => row.change },
  ];
  drawTable(byId("compare-figures"), columns, rows);
}

function drawLateOrders(mine, other) {
  const [ours, theirs] = [mine, other].map(
    ({ schedule }) => new Map(schedule.jobs.map((each) => [each.job, each])),
  );
  const names = [...new Set([...ours.keys(), ...theirs.keys()])];
  const late = names.filter((name) => ours.get(name)?.lateness || theirs.get(name)?.lateness);
  const side = (title, ends, { shop }) => ({
    title,
    isAmount: true,
    key: (name) => ends.get(name)?.lateness,
    cell(name) {
      const end = ends.get(name);
      return end?.lateness ? alarm(shop.duration(end.lateness)) : end ? "on time" : "not in it";
    },
  });
  const columns = [
    { title: "Late order", key: (name) => name, cell: (name) => name },
    ...factColumns(mine.shop, (name) => name),
    side("This plan", ours, mine),
    side("The other", theirs, other),
  ];
  byId("compare-orders").hidden = !late.length;
  drawTable(byId("compare-orders").firstElementChild, columns, late, ["This plan", -1]);
}

function draw(other) {
  const plans = [shown, other];
  const caption = (plan, index) =>
    `${index ? "The other" : "This plan"}: ${plan.title}` +
    (other.job.id === shown.job.id ? "" : `, ${jobName(plan.job)}`);
  const charts = miniCharts(plans).map((chart, index) =>
    element("figure", {}, element("figcaption", {}, caption(plans[index], index)), chart),
  );
  byId("compare-charts").replaceChildren(...charts);
  const isComparable = plans.every(({ shop }) => shop.hasClock) || shown.shop.seconds === other.shop.seconds;
  const moves = isComparable && movesBetween(shown.shop, other.schedule, shown.schedule);
  setText(byId("compare-note"), moves ? `Operations that differ: ${countMoves(moves)}` : "");
  drawFigures(shown, other);
  drawLateOrders(shown, other);
}

async function refresh() {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  if (!readView().versus) return void (byId("compare").hidden = true);
  try {
    const other = await loadOther(signal);
    await offerJobs(signal, other.job);
    if (byId("plan").hidden) return;
    byId("compare").hidden = false;
    draw(other);
  } catch (error) {
    if (!signal.aborted) showNotice(`The other plan cannot be shown. ${error.message}`);
  }
}

/** Takes note of the plan on screen: its `job`, `shop`, `schedule`, `gantt` and `title`. */
export function comparePlan(plan) {
  shown = plan;
  refresh();
}

export async function openComparison() {
  // A re-plan is first compared with the plan that it replaces, if that is still there.
  const { id, parent } = shown.job;
  const versus = parent && (await get(jobPath(parent)).catch(() => null)) ? parent : id;
  updateView({ versus: readView().versus ?? versus });
  await refresh();
  byId("compare").scrollIntoView({ block: "start" });
  jobChoice.focus({ preventScroll: true });
}

function choose(view) {
  updateView(view);
  refresh();
}

jobChoice.onchange = () => choose({ versus: jobChoice.value, versus_plan: "" });
planChoice.onchange = () => choose({ versus_plan: planChoice.value });
byId("compare-close").onclick = () => choose({ versus: "", versus_plan: "" });
