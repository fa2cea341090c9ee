// Opening a shop file: the server reads it, and the dialog shows what it found, and asks for the rest.

import { preview } from "../api.js";
import { browserZone } from "../clock.js";
import { byId } from "../dom.js";
import { count, shopSize } from "../format.js";
import { Answers, recalled } from "./answers.js";
import { previewParts, workingsList } from "./preview.js";
import { CarryingOn, NewShop, isJson } from "./purposes.js";
import { clearQuestions, drawColumns, drawDoubts, drawQuestions } from "./questions.js";
import { RateFile } from "./rates.js";
import { item, report, reportError } from "./report.js";

// The questions that a field of the dialog answers, and how to point at it.
const OWN_FIELDS = {
  start_time: "",
  time_unit: "",
  decimal: " To answer, set decimal sign below.",
  date_order: " To answer, set date order below.",
};
// A planner's unit and zone stay the same from file to file; the rest may not.
const KEPT_FIELDS = ["time_unit", "time_zone"];
const [dialog, form] = [byId("file-dialog"), byId("file-form")];
const fields = form.elements;
const rates = { price: new RateFile("price", read), carbon: new RateFile("carbon", read) };
let file, purpose, answers, reading, submit;

/** The plan that the open dialog carries on from, if any. */
export const carriedPlan = () => purpose?.plan;

const fieldsInUse = () =>
  isJson(file) ? [] : [...byId("table-options").elements].filter((input) => !input.closest("[hidden]"));

function readingOptions() {
  const typed = fieldsInUse().map((input) => [input.name, input.value]);
  const own = [
    ...purpose.options(file),
    ...typed,
    ...Object.values(rates).flatMap((rate) => rate.sheetOptions),
  ];
  return [...own.filter(([name, value]) => value && !answers.get(name)), ...answers.options()];
}

/** A browser refuses a file that was saved again after it was picked, and fetch would blame the network. */
async function checkReadable() {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error("The file has changed or cannot be read. Choose it again.");
  }
}

function ask({ questions = [], sheets = [], errors = [] }) {
  const asked = new Set(questions.map(({ option }) => option));
  for (const name of Object.keys(OWN_FIELDS)) fields[name].classList.toggle("asked", asked.has(name));
  // An export may be the first of its shop to need a clock.
  if (asked.has("start_time") || asked.has("time_unit")) byId("clock-options").hidden = false;
  drawDoubts(byId("file-doubts"), answers, read);
  const doubted = new Set(answers.doubts.map(({ option }) => option));
  const isAskedElsewhere = ({ option, subjects }) =>
    option in OWN_FIELDS || (doubted.has(option) && !Object.keys(subjects).length);
  drawQuestions(
    [...answers.questions.values()].filter((question) => !isAskedElsewhere(question)),
    answers,
    read,
  );
  drawColumns(sheets, answers, () => {
    answers.startOver();
    clearQuestions({ keepColumns: true });
    read();
  });
  for (const { detail } of errors)
    rates[detail.includes("carbon_column") ? "carbon" : "price"].offerColumns(detail);
}

const isRecord = (value) => value?.constructor === Object;

/** Keeps what the planner has said with the shop, unless its `metadata` is of a kind that has no room for it. */
function keepProfiles({ instance, profile }) {
  if (!isRecord(instance.metadata ?? {})) return;
  const told = Object.values(rates).filter((rate) => rate.hasFile);
  const profiles = Object.assign(
    profile && !isJson(file) ? { profile } : {},
    ...told.map((rate) => rate.profile),
  );
  const known = isRecord(purpose.known?.metadata) && purpose.known.metadata;
  const metadata = { ...known, ...instance.metadata, ...profiles };
  if (Object.keys(metadata).length) instance.metadata = metadata;
}

async function accept(found, signal) {
  const shared = fieldsInUse().filter(({ name }) => ["decimal", "date_order"].includes(name));
  const options = Object.fromEntries(shared.map(({ name, value }) => [name, value]));
  const newRates = {};
  for (const rate of Object.values(rates))
    Object.assign(newRates, await rate.read(found.instance, options, signal));
  keepProfiles(found);
  const instance = { ...found.instance, ...newRates };
  const { notes, parts } = await purpose.review({ ...found, instance }, file);
  signal.throwIfAborted();
  if (answers.hasRecalled) notes.push("Your columns and answers from last time are used.");
  const inRates = rates.price.openDoubts + rates.carbon.openDoubts;
  const open = answers.openDoubts + inRates;
  if (inRates) byId("rate-options").open = true;
  report(
    open ? "asking" : "good",
    shopSize(instance) + (open ? `. Settle ${count(open, "doubt")} below to go on.` : ""),
    [...(found.notes ?? []), ...notes].map(item),
    [...parts, ...previewParts(instance), workingsList(found.workings)],
  );
  submit = () => purpose.submit(found, newRates, file);
  byId("file-solve").disabled = open > 0;
}

async function read() {
  reading?.abort();
  reading = new AbortController();
  const { signal } = reading;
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

function adopt(plan) {
  purpose = plan ? new CarryingOn(plan) : new NewShop();
  const kept = KEPT_FIELDS.map((name) => [fields[name], fields[name].value]);
  form.reset();
  for (const [input, value] of kept) input.value = value;
  for (const rate of Object.values(rates)) rate.reset(purpose.known);
  byId("rate-options").open = false;
  purpose.begin();
}

/** Opens a shop's file: to carry on from `plan`, or else as a new shop. In an open dialog it replaces the last. */
export function openShopFile(newFile, plan) {
  if (!dialog.open || plan !== purpose.plan) adopt(plan);
  [file, answers] = [newFile, new Answers({ recalls: !plan?.shop.instance.metadata?.profile })];
  byId("file-name").textContent = file.name;
  byId("table-options").hidden = isJson(file);
  clearQuestions();
  report("", "Reading…");
  dialog.showModal();
  read();
}

/** Adds files of rates, by their kind, to the open dialog. */
export function addRateFiles(files) {
  for (const [kind, each] of Object.entries(files)) {
    byId("rate-options").open = true;
    rates[kind].take(each);
  }
}

async function solve(onSubmitted) {
  byId("file-solve").disabled = true;
  try {
    onSubmitted(await submit());
    answers.remember([["time_zone", fields.time_zone.value]]);
    dialog.close();
  } catch (error) {
    reportError(error);
    byId("file-solve").disabled = false;
  }
}

export function setUpFileDialog(onSubmitted) {
  const zones = new Set([browserZone, "UTC", ...Intl.supportedValuesOf("timeZone")]);
  fields.time_zone.append(...[...zones].map((zone) => new Option(zone)));
  fields.time_zone.value = zones.has(recalled("time_zone")) ? recalled("time_zone") : browserZone;
  byId("rate-options").append(rates.price.node, rates.carbon.node);

  byId("file-new").onclick = () => openShopFile(file);
  byId("file-carrying").onchange = read;
  byId("table-options").onchange = ({ target }) => {
    answers.set(target.name, "", "");
    read();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    if (!byId("file-solve").disabled) solve(onSubmitted);
  };
}
