// A job's route, be it written with `options` or with `steps`, and the operations that a plan makes of it.

/** Whether a job needs more than a flow shop has, or at least is written as if it did. */
export const isRouted = (job) =>
  Boolean(job.steps || job.after || job.options.some(({ mode, family }) => mode || family));

export const allOptions = (job) => job.options ?? job.steps.flatMap(({ options }) => options);

/** Whether a job has work for a machine: in the step of this id, if steps have ids. */
export function canRun(job, machine, stepId) {
  const steps = job.steps?.filter(({ id }) => !id || !stepId || id === stepId) ?? [job];
  return steps.some(({ options }) => options.some((option) => option.machine === machine));
}

/** Returns a job's steps, each with its `options`: its own, or one for each stage that it visits. */
export function routeOf(shop, job) {
  if (job.steps) return job.steps;
  const byStage = Map.groupBy(job.options, ({ machine }) => shop.stageOf.get(machine));
  return shop.instance.stages
    .filter((stage) => byStage.has(stage))
    .map((stage) => ({ options: byStage.get(stage) }));
}

/** Where a step is done: its stages or, if a file has named the stage by the step's number, its machines. */
export function whereOf(shop, { id, options }) {
  const place = ({ machine }) =>
    shop.stageOf.get(machine).id === id ? machine : shop.stageOf.get(machine).id;
  return [...new Set(options.map(place))].join(" or ");
}

/** What the planner calls a step: its id, or else its place in the route, from 1. */
export const stepName = (id, place) => id ?? String(place + 1);

/** Returns each job's operations, in the order of its route. */
export function plannedRoutes({ operations }) {
  const inOrder = operations.toSorted((a, b) => a.step - b.step);
  return Map.groupBy(inOrder, ({ job }) => job);
}

// What follows takes an operation of a schedule, or a bar of its Gantt chart.

export const operationKey = ({ job, step }) => JSON.stringify([job, step]);
export const countOperations = (bars) => new Set(bars.map(operationKey)).size;

/** How a request names it. */
export const reference = ({ job, machine, step, step_id }) => ({ job, machine, step, step_id });

export const stepOf = (shop, { job, step }) => routeOf(shop, shop.jobs.get(job))[step];

export const isTaken = (option, { machine, mode }) => option.machine === machine && option.mode === mode;

/** Its stage, and its step too where the job has its own route, which may come to one stage twice. */
export function operationName(shop, { job, stage, machine, step, step_id }) {
  if (!step_id && !shop.jobs.get(job)?.steps) return stage;
  return `${stepName(step_id, step)} · ${stage === step_id ? machine : stage}`;
}

/** Of an option too. */
export const machineWords = ({ machine, mode }) => (mode ? `${machine} (${mode})` : machine);

/** Undefined if neither its option nor its job names one. */
export function familyOf(shop, operation) {
  const option = stepOf(shop, operation).options.find((each) => isTaken(each, operation));
  return option.family ?? shop.jobs.get(operation.job).family;
}

/** The least time from its end to the start of its job's next. */
export const leastWait = (shop, operation) =>
  stepOf(shop, operation).min_wait ?? shop.stageOf.get(operation.machine).transport_time ?? 0;

/**
 * Returns `[before, after]` for the operations of one job in two plans, where either may be missing.
 * Places in the route do not tell: an export drops the steps that are done, and news may drop any other.
 */
export function paired(job, befores, afters) {
  const likenesses = [
    (a, b) => a.step_id != null && a.step_id === b.step_id,
    (a, b) => job?.steps && befores.length === afters.length && a.step === b.step,
    (a, b) => a.machine === b.machine && a.start === b.start,
    (a, b) => a.stage === b.stage,
  ];
  const areOthers = (a, b) => a.step_id != null && b.step_id != null && a.step_id !== b.step_id;
  const [left, pairs] = [new Set(befores.toReversed()), new Map()];
  for (const isLike of likenesses)
    for (const after of afters.toReversed().filter((each) => !pairs.has(each))) {
      const before = [...left].find((each) => isLike(each, after) && !areOthers(each, after));
      if (left.delete(before)) pairs.set(after, before);
    }
  return [...afters.map((after) => [pairs.get(after), after]), ...[...left].map((before) => [before])];
}
