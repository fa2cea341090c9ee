// The fields that make an order out of one that the shop has: its size, and its route.

import { element } from "../dom.js";
import { listed } from "../format.js";
import { fact } from "../order-facts.js";
import { amount, checkbox, field, jobChoice } from "./fields.js";
import { routeFields } from "./route-fields.js";

/** `load(job, begun)` takes an order and how many of its steps have begun; `read()` gives it as edited. */
export function workFields(shop) {
  const [size, sizeName] = [amount({ min: 0.001, required: true }), element("span")];
  const route = routeFields(shop);
  let model, quantity;
  size.oninput = () => route.scale(size.value / (quantity || 1));
  return {
    size: field(sizeName, size),
    route: route.node,
    load(job, begun = 0) {
      [model, quantity] = [job, Math.max(Number(fact(job, "quantity")), 0)];
      [sizeName.textContent, size.value] = quantity ? ["Quantity", quantity] : ["Times its size", 1];
      route.load(job, begun);
      size.oninput();
    },
    read() {
      const { fixed, options, skip, ...job } = model;
      const metadata = quantity ? { ...job.metadata, quantity: size.valueAsNumber } : job.metadata;
      return { ...job, ...route.read(), metadata };
    },
  };
}

/** The `fields` of an order that is made like another, and `read(now)` for the job, which has no due date. */
export function newOrderFields(shop) {
  const name = element("input", { required: true, maxLength: 256 });
  const [like, work] = [jobChoice(shop), workFields(shop)];
  const hasSetups = [...shop.machines.values()].some((machine) => machine.setups?.length);
  const caution = element(
    "p",
    { className: "hint" },
    "Check the route: an export leaves out the steps that are done.",
  );
  const [waits, parts] = [checkbox(), element("span")];
  const waiting = element("label", { className: "check" }, waits, parts);
  like.onchange = () => {
    const model = shop.jobs.get(like.value);
    work.load(model);
    caution.hidden = !model.steps && !model.skip?.includes(shop.instance.stages[0].id);
    [waiting.hidden, waits.checked] = [!model.after, false];
    parts.textContent = ` It too waits for ${listed(model.after ?? [])}. If not, its parts are at hand.`;
  };
  like.onchange();
  function read(now) {
    const { due, after, ...job } = work.read();
    const [item, quantity] = [fact(job, "item"), fact(job, "quantity")];
    return {
      ...job,
      ...(waits.checked && { after }),
      id: name.value.trim(),
      family: job.family ?? (hasSetups ? job.id : null),
      release: now,
      metadata: (item ?? quantity) == null ? null : { item, quantity },
    };
  }
  return {
    fields: [field("New order", name), field("Made like", like), work.size],
    route: element("div", { className: "wide" }, work.route, caution, waiting),
    read,
  };
}
