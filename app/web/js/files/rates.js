// A file of prices or carbon intensities: its fields, its doubts, and its first hours in the shop's own time.

import { convertRate } from "../api.js";
import { browserZone, fixedZone } from "../clock.js";
import { element } from "../dom.js";
import { exactNumber } from "../format.js";
import { Shop } from "../shop.js";
import { drawTable } from "../table.js";
import { Answers } from "./answers.js";
import { drawDoubts } from "./questions.js";

const ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods";
const HOURS_SHOWN = 4;
const KINDS = {
  price: { rate: "price", figure: "cost", file: "prices", values: "prices", unit: "EUR/MWh" },
  carbon: {
    rate: "carbon_intensity",
    figure: "carbon",
    file: "carbon intensities",
    values: "intensities",
    unit: "g/kWh",
  },
};
let lists = 0;

/** Beyond a new series, a shop's own tariff is a better guess than the mean. An older series' mean is not. */
const isTariff = (rate) => Boolean(rate) && (rate.weekly?.length > 0 || !rate.periods?.length);

/** Returns the fields of a re-plan that lay newly `read` rates over those of a `known` instance. */
export function laidOver(known, read) {
  if (known.price && known.currency && read.currency && known.currency !== read.currency)
    throw new Error(`The new prices are in ${read.currency}, and those so far in ${known.currency}.`);
  const fields = { ...read };
  for (const { rate } of Object.values(KINDS).filter(({ rate }) => read[rate] && known[rate])) {
    const { default: mean, weekly, periods } = read[rate];
    if (isTariff(read[rate])) fields[rate] = { default: mean, weekly: weekly ?? [], periods };
    else if (isTariff(known[rate])) fields[rate] = { periods };
  }
  return fields;
}

export class RateFile {
  #kind;
  #name;
  #onChange;
  #answers;
  #inputs;
  #profile;
  #hasTariff;
  #picker = element("input", { type: "file", accept: ACCEPTED });
  #columns = element("datalist", { id: `rate-columns-${lists++}` });
  #result = element("div", { className: "rate-result" });
  #doubts = element("div", { className: "doubts" });

  /** `name` is `price` or `carbon`. */
  constructor(name, onChange) {
    [this.#name, this.#kind, this.#onChange] = [name, KINDS[name], onChange];
    const { file, values, unit } = this.#kind;
    // The inputs are named as the options for a workbook's own sheets of rates are.
    this.#inputs = {
      column: element("input", { name: `${name}_column`, placeholder: "detect" }),
      unit: element("input", { name: `${name}_unit`, placeholder: `detect, or: ${unit}` }),
      ...(name === "price" && {
        fee: element("input", { name: "fee", type: "number", step: "any", placeholder: "0" }),
      }),
    };
    this.#inputs.column.setAttribute("list", this.#columns.id);
    const labels = { column: `Column of ${values}`, unit: `Unit of ${values}`, fee: "Fee on each kWh" };
    const fields = element(
      "div",
      { className: "fields" },
      element("label", { className: "wide" }, `File of ${file}`, this.#picker),
      ...Object.entries(this.#inputs).map(([option, input]) => element("label", {}, labels[option], input)),
    );
    this.node = element("div", { className: "rate wide" }, fields, this.#columns, this.#result, this.#doubts);
    this.#picker.onchange = onChange;
    for (const [option, input] of Object.entries(this.#inputs))
      input.onchange = () => {
        this.#answers.set(option, "", "");
        onChange();
      };
  }

  get hasFile() {
    return this.#picker.files.length > 0;
  }

  get openDoubts() {
    return this.#answers.openDoubts;
  }

  /** The options for a workbook's own sheet of this rate. */
  get sheetOptions() {
    return Object.values(this.#inputs).map((input) => [input.name, input.value]);
  }

  /** What the planner has said, as it is kept in the shop's `metadata`. */
  get profile() {
    return { [`${this.#name}_profile`]: this.#profile };
  }

  /** Starts without a file, and with what a `known` instance was told about its last one. */
  reset(known) {
    // The prices so far may have come in the shop's own workbook, with a fee.
    const fee = this.#inputs.fee && known?.metadata?.profile?.fee;
    const profile = known?.metadata?.[`${this.#name}_profile`] ?? (fee ? { fee } : {});
    this.#answers = new Answers();
    this.#hasTariff = isTariff(known?.[this.#kind.rate]);
    this.#picker.value = "";
    for (const [option, input] of Object.entries(this.#inputs)) input.value = profile[option] ?? "";
    for (const [option, value] of Object.entries(profile))
      if (!(option in this.#inputs))
        for (const entry of [value].flat()) this.#answers.settle(option, [], String(entry));
    this.#show([]);
  }

  take(file) {
    const transfer = new DataTransfer();
    transfer.items.add(file);
    this.#picker.files = transfer.files;
    this.#onChange();
  }

  /** Lets the planner pick from the columns that the server's question lists. */
  offerColumns(text) {
    const [, listed] = text.split(" to one of: ");
    if (!listed) return;
    const titles = [...listed.matchAll(/[A-Z]+ \('(.*?)(?:\.\.\.)?'\)/g)].map(([, title]) => title);
    this.#columns.replaceChildren(...titles.map((title) => new Option(title)));
  }

  /** Returns the instance's fields that the file gives, if there is one. `shared` are the shop file's options. */
  async read(instance, shared, signal) {
    const [[file], { rate }] = [this.#picker.files, this.#kind];
    if (!file) return this.#show([]);
    const time_zone = instance.time_zone ?? fixedZone(instance.start_time ?? "") ?? browserZone;
    const defaults = { ...shared, rate, time_zone };
    const options = [...Object.entries(defaults).filter(([, value]) => value), ...this.#said()];
    let found;
    try {
      found = await convertRate(file, [...options, ["preview", true]], signal);
    } catch (error) {
      if (!signal.aborted) this.#show([]);
      for (const fault of error.faults ?? []) {
        this.offerColumns(fault.detail);
        const advice = `pick one under Column of ${this.#kind.values}`;
        fault.detail = `${file.name}: ${fault.detail.replace(/set column to one of: .*/, advice)}`;
      }
      throw error;
    }
    const { currency, doubts, notes = [] } = found;
    this.#profile = found.profile;
    const fields = { [rate]: found[rate], ...(currency && { currency }) };
    const { weekly, periods } = found[rate];
    if (!instance.start_time && (weekly?.length || typeof periods?.[0]?.start === "string"))
      throw new Error(`${file.name} has clock times, so say when the plan starts.`);
    const shop = new Shop({ ...instance, ...fields });
    const lines = [...this.#weekWords(shop, weekly), ...notes.map((note) => this.#forShop(note))];
    this.#show(
      [this.#firstHours(shop, found.first_hours), ...lines.map((line) => element("p", {}, line))],
      doubts,
    );
    return fields;
  }

  #said() {
    const typed = Object.entries(this.#inputs).map(([option, input]) => [option, input.value]);
    return [
      ...typed.filter(([option, value]) => value && !this.#answers.get(option)),
      ...this.#answers.options(),
    ];
  }

  #forShop(note) {
    return this.#hasTariff ? note.replace(/their mean, .*, applies/, "the shop's tariff applies") : note;
  }

  #weekWords(shop, weekly) {
    if (!weekly?.length) return [];
    const values = weekly.map(({ value }) => value);
    const range = [...new Set([Math.min(...values), Math.max(...values)])].map(exactNumber).join(" to ");
    return [`The same every week: ${range} ${shop.rateUnit(this.#kind.figure)}.`];
  }

  #firstHours(shop, hours) {
    if (!hours?.length || !shop.hasClock) return "";
    const table = element("table", { className: "data", ariaLabel: `First hours of the ${this.#kind.file}` });
    const period = ({ start_at, end_at }) => shop.period(shop.time(start_at), shop.time(end_at));
    const value = (hour) => exactNumber(hour.value);
    const columns = [
      { title: `First hours (${shop.zoneName})`, cell: period },
      { title: shop.rateUnit(this.#kind.figure), isAmount: true, cell: value },
    ];
    drawTable(table, columns, hours.slice(0, HOURS_SHOWN));
    return table;
  }

  #show(children, doubts) {
    this.#result.replaceChildren(...children);
    this.#answers.noteDoubts(doubts);
    drawDoubts(this.#doubts, this.#answers, this.#onChange);
  }
}
