// The kinds of field that news is entered in.

import { element } from "../dom.js";
import { factsInWords } from "../order-facts.js";

export const field = (label, input) => element("label", {}, label, input);
export const tick = (label, box) => element("label", { className: "check" }, box, ` ${label}`);
export const amount = (more) => element("input", { type: "number", step: "any", ...more });
export const checkbox = (checked = false) => element("input", { type: "checkbox", checked });

/** `entries` are pairs of a text and a value. */
export function select(entries) {
  return element("select", {}, ...entries.map(([text, value]) => new Option(text, value)));
}

export const jobChoice = (shop) =>
  select(shop.instance.jobs.map((job) => [[job.id, factsInWords(job)].filter(Boolean).join(": "), job.id]));

/** Makes an input hold a point in time: the shop's wall clock, or a number of its time units. */
export function asMoment(shop, input, time) {
  input.removeAttribute("step");
  Object.assign(input, shop.hasClock ? { type: "datetime-local" } : { type: "number", step: "any" });
  input.value = time == null ? "" : shop.inputText(time);
  return input;
}

export const moment = (shop, time, required = false) => asMoment(shop, element("input", { required }), time);
