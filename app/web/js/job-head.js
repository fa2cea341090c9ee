// A solve job's name and state in words.

import { byId, element, setText } from "./dom.js";
import { capital, compactNumber, sentence, shopSize, span } from "./format.js";
import { fullName } from "./names.js";

const ENDINGS = {
  time_limit: "searched for",
  max_generations: "searched for",
  stall_limit: "no better plans turned up after",
  stopped: "stopped after",
  optimal: "proven best after",
};

const WAITING = {
  queued: [
    "Waiting for a worker",
    "It starts as soon as one is free. You can close this page and come back.",
  ],
  running: ["Searching", "The first plans are on their way."],
  compiling: [
    "Getting the solver ready",
    "On its first start Wattshop compiles the solver for this computer. That takes a minute or two, just once.",
  ],
  cancelled: ["Cancelled", "It was stopped before it began, so it has no plans."],
};

let drawnWarnings;

export const isActive = (job) => job.status === "queued" || job.status === "running";

function effort({ status, progress, settings, stop_reason }) {
  if (!progress?.evaluations) return [];
  const elapsed = span(
    progress.elapsed < 1 ? Number(progress.elapsed.toFixed(2)) : Math.round(progress.elapsed),
  );
  const time =
    status === "running"
      ? `${elapsed} of at most ${span(settings.time_limit)}`
      : `${ENDINGS[stop_reason] ?? "ran for"} ${elapsed}`;
  return progress.evaluations > 1 ? [time, `${compactNumber(progress.evaluations)} plans tried`] : [time];
}

/** Shows a card that says why there is nothing else to see, or hides it. */
export function showState(title = "", text = "", isBad = false) {
  byId("state").hidden = !title;
  byId("state").classList.toggle("bad", isBad);
  setText(byId("state-title"), title);
  setText(byId("state-text"), text);
}

/** Of each kind the first is shown, and the rest are folded. */
function drawWarnings({ warnings }) {
  byId("warnings").hidden = !warnings.length;
  if (drawnWarnings === JSON.stringify(warnings)) return;
  drawnWarnings = JSON.stringify(warnings);
  const kinds = [...Map.groupBy(warnings, ({ code }) => code).values()];
  const items = kinds.map((kind) => {
    const [first, ...rest] = kind.map(({ detail }) => sentence(detail));
    const more = rest.map((line) => element("p", {}, line));
    const folded = element("details", {}, element("summary", {}, "More like this"), ...more);
    return element("li", {}, first, rest.length ? folded : "");
  });
  byId("warnings").replaceChildren(...items);
}

export function drawJobHead(job, shop, hasPlans) {
  const name = fullName(job, shop);
  document.title = `${name} · Wattshop`;
  byId("job").hidden = false;
  setText(byId("job-name"), name);
  setText(byId("job-status"), capital(job.status));
  byId("job-status").className = `status ${job.status}`;
  const facts = [shopSize(shop.instance), ...effort(job)];
  setText(byId("job-facts"), facts.map((fact) => fact.replaceAll(" ", "\u00a0")).join(" · "));
  byId("job-stop").hidden = !isActive(job);
  setText(byId("job-stop"), job.status === "queued" ? "Cancel" : "Stop and keep these plans");
  byId("job-progress").hidden = job.status !== "running";
  byId("job-progress").value = (job.progress?.elapsed ?? 0) / job.settings.time_limit;
  drawWarnings(job);

  if (job.status === "failed") {
    const kept = hasPlans ? " Below are the best plans that it had found." : "";
    showState("This solve job failed", sentence(job.error?.detail ?? "No reason is known") + kept, true);
  } else if (job.progress?.compiling) showState(...WAITING.compiling);
  else if (hasPlans) showState();
  else showState(...(WAITING[job.status] ?? []));
}
