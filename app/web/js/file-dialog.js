// Opening a shop file: the server reads it, and the dialog shows what it found, and asks for the rest.

import { preview, submitJob } from "./api.js";
import { byId, element } from "./dom.js";
import { Answers, recalled } from "./file-answers.js";
import { previewTable } from "./file-preview.js";
import { clearQuestions, drawColumns, drawQuestions } from "./file-questions.js";
import { count, shopSize } from "./format.js";
import { chosenObjectives, offerObjectives } from "./objectives.js";
import { addRates, offerColumns, rateOptions } from "./rate-files.js";

const DEFAULT_SECONDS = 30;
const ERRORS_SHOWN = 4;
// The questions that a field of the dialog answers, and how to point at it.
const OWN_FIELDS = {
  start_time: "",
  time_unit: "",
  decimal: " To answer, set decimal sign below.",
  date_order: " To answer, set date order below.",
};
// A planner's unit and zone stay the same from file to file; the rest may not.
const KEPT_FIELDS = ["time_unit", "time_zone"];
const form = byId("file-form");
const fields = form.elements;
let file, job, reading, objectives, answers;

const isJson = () => /\.json$/i.test(file.name);
const item = (text) => element("li", {}, text);

function report(verdict, headline, items = [], table = "") {
  byId("file-result").className = verdict;
  byId("file-result").replaceChildren(element("strong", {}, headline), table, element("ul", {}, ...items));
  // The server's advice reads "set decimal to …", so the field that it names has to be in sight.
  const advice = verdict === "good" ? "" : byId("file-result").textContent;
  const advises = (input) => advice.includes(`set ${input.name}`) || input.classList.contains("asked");
  for (const group of form.querySelectorAll("details"))
    if ([...group.querySelectorAll("[name]")].some(advises)) group.open = true;
  if (/set columns|unknown column|missing the column/.test(advice)) byId("file-columns").open = true;
}

/** The advice on options is for scripts. Here the table of columns does that. */
const forDialog = (detail) =>
  detail.replace(/; if it is one of .*'HEADER=\w+'$/, ". Say below which column is which.");

function reportError(error) {
  const items = (error.faults ?? []).map(({ pointer, detail }) =>
    element("li", {}, forDialog(detail), pointer ? element("code", {}, pointer) : ""),
  );
  for (const { detail } of error.faults ?? []) if (detail.startsWith("sheet ")) offerColumns(detail);
  const rest = items.splice(ERRORS_SHOWN);
  const folded = element(
    "details",
    {},
    element("summary", {}, `${rest.length} more`),
    element("ul", {}, ...rest),
  );
  if (rest.length) items.push(element("li", { className: "more" }, folded));
  report("bad", items.length ? "This cannot be planned yet:" : error.message, items);
}

function readingOptions() {
  const inputs = isJson() ? [] : [...byId("table-options").elements];
  const own = inputs.filter((input) => input.value && !answers.get(input.name));
  return [...own.map((input) => [input.name, input.value]), ...rateOptions(), ...answers.options()];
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

function ask({ questions = [], sheets = [] }) {
  const asked = new Set(questions.map(({ option }) => option));
  for (const name of Object.keys(OWN_FIELDS)) fields[name].classList.toggle("asked", asked.has(name));
  drawQuestions(
    [...answers.questions.values()].filter(({ option }) => !(option in OWN_FIELDS)),
    answers,
    read,
  );
  drawColumns(sheets, answers, () => {
    answers.startOver();
    clearQuestions({ keepColumns: true });
    read();
  });
}

async function accept({ instance, settings, label, notes = [], late_by_due_date: late }, signal) {
  notes.push(...(await addRates(instance, signal)));
  job = { instance, settings, label };
  const wanted = objectives ?? settings?.objectives ?? (late && !settings ? ["tardiness"] : []);
  byId("file-trade").hidden = !offerObjectives(fields, instance, wanted);
  suggest(fields.label, label ?? instance.name ?? file.name.replace(/\.\w+$/, ""));
  suggest(fields.time_limit, settings ? (settings.time_limit ?? "") : DEFAULT_SECONDS);
  if (!instance.time_unit && !isJson()) notes.push("Choose a unit of time below to plan in kWh.");
  if (settings) notes.push("The file's own settings are used.");
  else if (late && !objectives)
    notes.push(
      `Taken simply by due date, ${count(late, "order")} would be late, so the plans trade lateness.`,
    );
  if (answers.hasRecalled) notes.push("Your columns and answers from last time are used.");
  report("good", shopSize(instance), notes.map(item), previewTable(instance));
  byId("file-solve").disabled = false;
}

async function read() {
  reading?.abort();
  reading = new AbortController();
  const { signal } = reading;
  job = undefined;
  byId("file-solve").disabled = true;
  byId("file-result").ariaBusy = "true";
  try {
    await checkReadable();
    let found;
    do found = await preview(file, readingOptions(), signal);
    while (answers.absorb(found));
    ask(found);
    if (found.instance) await accept(found, signal);
    else if (found.errors) reportError({ faults: found.errors });
    else {
      const open = found.questions.filter(({ required }) => required);
      const lines = open.map(({ option, text }) => item(text + (OWN_FIELDS[option] ?? "")));
      report("asking", "The file leaves this open. Please answer below:", lines);
    }
  } catch (error) {
    if (!signal.aborted) reportError(error);
  }
  if (!signal.aborted) byId("file-result").ariaBusy = "false";
}

function open(newFile) {
  if (!newFile) return;
  [file, answers, objectives] = [newFile, new Answers(), undefined];
  suggest(fields.label, "");
  suggest(fields.time_limit, "");
  const kept = KEPT_FIELDS.map((name) => [fields[name], fields[name].value]);
  if (!byId("file-dialog").open) form.reset();
  for (const [input, value] of kept) input.value = value;
  byId("file-trade").hidden = true;
  byId("file-name").textContent = file.name;
  byId("table-options").hidden = isJson();
  clearQuestions();
  report("", "Reading…");
  byId("file-dialog").showModal();
  read();
}

async function solve(onSubmitted) {
  const settings = {
    ...job.settings,
    objectives: chosenObjectives(fields),
    time_limit: fields.time_limit.value ? fields.time_limit.valueAsNumber : null,
  };
  // The name heads the chart and the machines' pages.
  if (!isJson()) job.instance.name = fields.label.value || job.instance.name;
  byId("file-solve").disabled = true;
  try {
    onSubmitted(await submitJob({ ...job, settings, label: fields.label.value || null }));
    answers.remember([["time_zone", fields.time_zone.value]]);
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
  fields.time_zone.value = zones.has(recalled("time_zone")) ? recalled("time_zone") : ownZone;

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
