// Wires the page together, and shows what the address asks for.

import { deleteJob, get, stopJob, submitJob } from "./api.js";
import { onPress, showNotice } from "./banners.js";
import { openComparison } from "./compare.js";
import { byId } from "./dom.js";
import { setUpFileDialog } from "./files/dialog.js";
import { setUpOpening } from "./files/opening.js";
import { setUpFrontChart } from "./front-chart.js";
import { showState } from "./job-head.js";
import { clearJobList, watchJobList } from "./job-list.js";
import { JobView } from "./job-view.js";
import { setUpKeyDialog } from "./key.js";
import { jobLink, readView } from "./link.js";
import { chosenObjectives } from "./objectives.js";
import { saveZoom } from "./plan-view.js";
import { openReplanDialog, setUpReplanDialog } from "./replan/dialog.js";
import { openPromiseDialog, setUpPromiseDialog } from "./replan/promise.js";
import { hideTooltip } from "./tooltip.js";

let view;

function showAddress() {
  const { job } = readView();
  view?.close();
  for (const part of ["job", "warnings", "front", "plan", "compare"]) byId(part).hidden = true;
  byId("welcome").hidden = Boolean(job);
  document.title = "Wattshop";
  showState();
  showNotice();
  hideTooltip();
  view = job ? new JobView(job) : undefined;
  watchJobList();
}

function openJob({ id }) {
  location.hash = jobLink(id);
}

async function copyLink() {
  saveZoom();
  const button = byId("copy-link");
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy link"), 1500);
  } catch {
    // Browsers keep the clipboard from a page on plain http.
    showNotice(`The link to this view is ${location.href}`);
  }
}

onPress(byId("solve-example"), async () => openJob(await submitJob(await get("web/example.json"))));
onPress(byId("trade-solve"), async () =>
  openJob(await view.solveAgain(chosenObjectives(byId("trade-form").elements))),
);
onPress(byId("afresh"), async () => openJob(await view.planAfresh()));
onPress(byId("job-stop"), () => stopJob(view.id));
onPress(byId("shop-download"), () => view.downloadShop());
onPress(byId("compare-open"), openComparison);
for (const id of ["replan-open", "keep-replan"]) onPress(byId(id), () => openReplanDialog(view.onScreen));
onPress(byId("promise-open"), () => openPromiseDialog(view.onScreen));
onPress(byId("copy-link"), copyLink);
onPress(byId("job-delete"), () => byId("delete-dialog").showModal());
onPress(byId("delete-confirm"), async () => {
  const deleted = view;
  deleted.close();
  try {
    await deleteJob(deleted.id);
    history.replaceState(null, "", "#");
  } finally {
    showAddress();
  }
});
for (const button of document.querySelectorAll("[data-front-format]")) {
  onPress(button, () => view.downloadFront(button.dataset.frontFormat));
}
for (const button of document.querySelectorAll("[data-plan-format]")) {
  onPress(button, () => view.downloadPlan(button.dataset.planFormat));
}
for (const button of document.querySelectorAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog").close());
}

setUpFileDialog(openJob);
setUpOpening(() => view?.onScreen);
setUpReplanDialog(openJob);
setUpPromiseDialog(openJob);
setUpFrontChart((id) => view.choose(id));
setUpKeyDialog(() => {
  clearJobList();
  showAddress();
});
addEventListener("hashchange", () => {
  showAddress();
  byId("main").focus({ preventScroll: true });
  scrollTo(0, 0);
});
showAddress();
