// The files of prices and carbon intensities that go with a shop file.

import { ApiError, convertRate } from "./api.js";
import { byId } from "./dom.js";

const RATES = { price: "price", carbon: "carbon_intensity" };
const fields = byId("file-form").elements;

/** The options for a workbook's own sheets of rates. */
export function rateOptions() {
  const inputs = [...byId("rate-options").querySelectorAll("input:not([type=file])")];
  return inputs.filter((input) => input.value).map((input) => [input.name, input.value]);
}

/** Lets the planner pick from the columns that the server's question lists. */
export function offerColumns(text, prefix = text.includes("carbon_column") ? "carbon" : "price") {
  const [, listed] = text.split(" to one of: ");
  if (!listed) return;
  const titles = [...listed.matchAll(/[A-Z]+ \('(.*?)(?:\.\.\.)?'\)/g)].map(([, title]) => title);
  byId(`${prefix}-columns`).replaceChildren(...titles.map((title) => new Option(title)));
}

async function readRate(prefix, file, instance, signal) {
  const options = {
    rate: RATES[prefix],
    column: fields[`${prefix}_column`].value,
    unit: fields[`${prefix}_unit`].value,
    fee: prefix === "price" ? fields.fee.value : "",
    time_zone: instance.time_zone ?? fields.time_zone.value,
    decimal: fields.decimal.value,
    date_order: fields.date_order.value,
  };
  try {
    return await convertRate(file, Object.entries(options).filter(([, value]) => value), signal);
  } catch (error) {
    for (const fault of error.faults ?? []) {
      offerColumns(fault.detail, prefix);
      fault.detail = `${file.name}: ${fault.detail}`;
    }
    throw error;
  }
}

/** Adds the rates of the chosen files to an instance, and returns the notes on them. */
export async function addRates(instance, signal) {
  const allNotes = [];
  for (const [prefix, name] of Object.entries(RATES)) {
    const [file] = fields[`${prefix}_file`].files;
    if (!file) continue;
    const { notes = [], ...found } = await readRate(prefix, file, instance, signal);
    const { weekly, periods } = found[name];
    if (!instance.start_time && (weekly || typeof periods?.[0].start === "string"))
      throw new ApiError(422, { detail: `${file.name} has clock times, so say when the plan starts` });
    Object.assign(instance, found);
    allNotes.push(...notes);
  }
  return allNotes;
}
