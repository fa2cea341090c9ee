import { get } from "./api.js";
import { byId, element, refill } from "./dom.js";
import { capital } from "./format.js";
import { jobLink, readView } from "./link.js";
import { jobName } from "./names.js";
import { poll } from "./poll.js";

const POLL_MS = 4000;
const PAGE_SIZE = 15;
const when = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  hour: "2-digit",
  minute: "2-digit",
});
let polling, drawn;
let pages = 1;

export const jobTime = (job) => when.format(new Date(job.created_at));

function entry(job, current) {
  const link = element(
    "a",
    { href: jobLink(job.id), title: jobName(job), ariaCurrent: String(job.id === current) },
    element("strong", {}, jobName(job)),
    element("span", { className: "hint" }, jobTime(job)),
    element("span", { className: `status ${job.status}` }, capital(job.status)),
  );
  return element("li", {}, link);
}

function draw(jobs, hasMore) {
  byId("jobs-more").hidden = !hasMore;
  byId("jobs-none").hidden = jobs.length > 0;
  const current = readView().job;
  // Redrawing an unchanged list would swallow a click that is under way.
  const content = JSON.stringify([current, jobs.map(({ id, status }) => [id, status])]);
  if (content !== drawn)
    refill(
      byId("jobs"),
      jobs.map((job) => entry(job, current)),
    );
  drawn = content;
}

async function load(signal) {
  const jobs = [];
  let next = `?limit=${PAGE_SIZE}`;
  for (let page = 0; next && page < pages; page++) {
    const answer = await get(`jobs${next}`, signal);
    jobs.push(...answer.jobs);
    next = answer.next && new URL(answer.next, location).search;
  }
  draw(jobs, Boolean(next));
}

/** Loads the list now, and keeps it fresh. */
export function watchJobList() {
  polling?.abort();
  polling = new AbortController();
  const { signal } = polling;
  poll(signal, async () => {
    if (!document.hidden || !drawn) await load(signal);
    return POLL_MS;
  });
}

export function clearJobList() {
  pages = 1;
  draw([], false);
}

byId("jobs-more").onclick = () => {
  pages += 1;
  watchJobList();
};
