// Opening a shop file: the server reads it, and the dialog shows what it found or what is wrong.

import { convert, submitJob } from "./api.js";
import { byId, element } from "./dom.js";
import { shopSize } from "./format.js";
import { chosenObjectives, offerObjectives } from "./objectives.js";
import { addRates, offerColumns, rateOptions } from "./rate-files.js";

const DEFAULT_SECONDS = 30;
const form = byId("file-form");
const fields = form.elements;
let file, job, reading, objectives;

const isJson = () => /\.json$/i.test(file.name);

function report(verdict, headline, items = []) {
  byId("file-result").className = verdict;
  byId("file-result").replaceChildren(element("strong", {}, headline), element("ul", {}, ...items));
  // The server's advice reads "set decimal to …", so the field that it names has to be in sight.
  const advises = (input) => byId("file-result").textContent.includes(`set ${input.name}`);
  for (const group of form.querySelectorAll("details"))
    if ([...group.querySelectorAll("[name]")].some(advises)) group.open = true;
}

function reportError(error) {
  const items = (error.faults ?? []).map(({ pointer, detail }) =>
    element("li", {}, detail, pointer ? element("code", {}, pointer) : ""),
  );
  for (const { detail } of error.faults ?? []) if (detail.startsWith("sheet ")) offerColumns(detail);
  report("bad", items.length ? "This cannot be planned yet:" : error.message, items);
}

function readingOptions() {
  const inputs = isJson() ? [] : [...byId("table-options").elements];
  return [...inputs.filter((input) => input.value).map((input) => [input.name, input.value]), ...rateOptions()];
}

/** Fills in a field from the file, unless the user has typed there. */
const suggest = (input, value) => (input.defaultValue = value);

/** A browser refuses a file that was saved again after it was picked, and fetch would blame the network. */
async function checkReadable() {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error("The file has changed or cannot be read. Choose it again.");
  }
}

async function read() {
  reading?.abort();
  reading = new AbortController();
  const { signal } = reading;
  job = undefined;
  byId("file-solve").disabled = true;
  report("", "Reading…");
  try {
    await checkReadable();
    const { notes = [], ...found } = await convert(file, readingOptions(), signal);
    notes.push(...(await addRates(found.instance, signal)));
    job = found;
    byId("file-trade").hidden = !offerObjectives(fields, job.instance, objectives ?? job.settings?.objectives);
    suggest(fields.label, job.label ?? job.instance.name ?? file.name.replace(/\.\w+$/, ""));
    suggest(fields.time_limit, job.settings ? (job.settings.time_limit ?? "") : DEFAULT_SECONDS);
    if (!job.instance.time_unit && !isJson()) notes.push("Choose a unit of time below to plan in kWh.");
    if (job.settings) notes.push("The file's own settings are used.");
    report(
      "good",
      shopSize(job.instance),
      notes.map((note) => element("li", {}, note)),
    );
    byId("file-solve").disabled = false;
  } catch (error) {
    if (!signal.aborted) reportError(error);
  }
}

function open(newFile) {
  if (!newFile) return;
  file = newFile;
  suggest(fields.label, "");
  suggest(fields.time_limit, "");
  // A planner's unit and zone stay the same from file to file; the rest may not.
  const kept = [fields.time_unit, fields.time_zone].map((input) => [input, input.value]);
  if (!byId("file-dialog").open) form.reset();
  objectives = undefined;
  byId("file-trade").hidden = true;
  for (const [input, value] of kept) input.value = value;
  byId("file-name").textContent = file.name;
  byId("table-options").hidden = isJson();
  byId("file-dialog").showModal();
  read();
}

async function solve(onSubmitted) {
  const settings = {
    ...job.settings,
    objectives: chosenObjectives(fields),
    time_limit: fields.time_limit.value ? fields.time_limit.valueAsNumber : null,
  };
  byId("file-solve").disabled = true;
  try {
    onSubmitted(await submitJob({ ...job, settings, label: fields.label.value || null }));
    byId("file-dialog").close();
  } catch (error) {
    reportError(error);
    byId("file-solve").disabled = false;
  }
}

function acceptDrops() {
  const hasFile = (event) => event.dataTransfer.types.includes("Files");
  const highlight = (isOn) => document.documentElement.classList.toggle("dragging", isOn);
  addEventListener("dragover", (event) => {
    if (!hasFile(event)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    if (!hasFile(event)) return;
    event.preventDefault();
    highlight(false);
    open(event.dataTransfer.files[0]);
  });
}

export function setUpFileDialog(onSubmitted) {
  const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = new Set([ownZone, "UTC", ...Intl.supportedValuesOf("timeZone")]);
  fields.time_zone.append(...[...zones].map((zone) => new Option(zone)));

  const picker = byId("file-input");
  byId("file-open").onclick = byId("file-other").onclick = () => picker.click();
  picker.onchange = () => {
    open(picker.files[0]);
    // So that the same file can be picked again once it is mended.
    picker.value = "";
  };
  byId("table-options").onchange = byId("rate-options").onchange = read;
  byId("file-trade").onchange = () => (objectives = chosenObjectives(fields));
  form.onsubmit = (event) => {
    event.preventDefault();
    solve(onSubmitted);
  };
  acceptDrops();
}
