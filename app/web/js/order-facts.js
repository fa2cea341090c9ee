// What the floor knows an order by, besides its id: the item, quantity and customer in its `metadata`.

import { capital, exactNumber } from "./format.js";

const FACTS = ["item", "quantity", "customer"];

export function fact(job, name) {
  const value = job?.metadata?.[name];
  return ["string", "number"].includes(typeof value) ? value : undefined;
}

const text = (value) => (typeof value === "number" ? exactNumber(value) : value);

/** "80 × Shaft 40x300, Acme", or as much of that as is known. */
export function factsInWords(job) {
  const [item, quantity, customer] = FACTS.map((name) => text(fact(job, name)));
  const what = item && quantity ? `${quantity} × ${item}` : item || (quantity && `quantity ${quantity}`);
  return [what, customer].filter(Boolean).join(", ");
}

/** A table's columns for the facts that any order has. `idOf` gives a row's order. */
export function factColumns(shop, idOf = (row) => row.job) {
  return FACTS.filter((name) => shop.instance.jobs.some((job) => fact(job, name) != null)).map((name) => {
    const key = (row) => fact(shop.jobs.get(idOf(row)), name);
    return { title: capital(name), isAmount: name === "quantity", key, cell: (row) => text(key(row)) };
  });
}
