// Files that are picked or dropped: what each holds, and which dialog it goes to.

import { convertRate, preview } from "../api.js";
import { showNotice } from "../banners.js";
import { byId } from "../dom.js";
import { openReplanDialog } from "../replan/dialog.js";
import { addRateFiles, carriedPlan, openShopFile } from "./dialog.js";
import { isJson } from "./purposes.js";

/** Returns `price` or `carbon` for a file that clearly has such rates and no orders, and else `shop`. */
async function kindOf(file) {
  if (isJson(file)) return "shop";
  try {
    const { instance, sheets = [] } = await preview(file, []);
    const hasOrders = sheets.some(({ columns }) => columns.some(({ column }) => column === "job"));
    if (instance || hasOrders) return "shop";
    const found = await convertRate(file, [["time_zone", "UTC"]]);
    return found.price ? "price" : "carbon";
  } catch (error) {
    // A market's download has a column for each area, and the reader asks which.
    return error.faults?.some(({ detail }) => / to one of: .*Wh/.test(detail)) ? "price" : "shop";
  }
}

/** With a `plan`, the files carry on from it. */
async function open(files, plan) {
  if (!files.length) return;
  showNotice();
  document.documentElement.classList.add("reading");
  const kinds = await Promise.all(files.map(kindOf));
  document.documentElement.classList.remove("reading");
  if (new Set(kinds).size < kinds.length)
    return showNotice(
      "Open one shop file at a time, with at most one file of prices and one of carbon intensities.",
    );
  const { shop, ...rates } = Object.fromEntries(kinds.map((kind, index) => [kind, files[index]]));
  byId("promise-dialog").close();
  if (shop) {
    byId("replan-dialog").close();
    openShopFile(shop, plan);
  }
  if (byId("file-dialog").open) addRateFiles(rates);
  else if (plan) await openReplanDialog(plan, rates);
  else showNotice(`${files[0].name} has rates and no orders. Open a shop file first, and add it there.`);
}

const openOrTell = (files, plan) =>
  open([...files], plan).catch((error) => showNotice(`That did not work. ${error.message}`));

/** `onScreen()` gives the plan on screen, if any. */
export function setUpOpening(onScreen) {
  const picker = byId("file-input");
  let plan;
  const pickFor = (followed) => () => {
    plan = followed();
    picker.click();
  };
  byId("file-open").onclick = pickFor(() => undefined);
  byId("carry-open").onclick = pickFor(onScreen);
  byId("file-other").onclick = pickFor(carriedPlan);
  picker.onchange = () => {
    openOrTell(picker.files, plan);
    // So that the same file can be picked again once it is mended.
    picker.value = "";
  };

  const hasFile = (event) => event.dataTransfer.types.includes("Files");
  const highlight = (isOn) => document.documentElement.classList.toggle("dragging", isOn);
  addEventListener("dragover", (event) => {
    if (!hasFile(event)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    // A field for a file takes its own drops.
    if (!hasFile(event) || event.target.type === "file") return;
    event.preventDefault();
    const followed = byId("file-dialog").open ? carriedPlan() : onScreen();
    openOrTell(event.dataTransfer.files, byId("file-open").contains(event.target) ? undefined : followed);
  });
}
