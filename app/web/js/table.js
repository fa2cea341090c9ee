// A table that sorts by any column. A column has a `title`, a `cell(row)`, and to be sortable a `key(row)`.

import { element, refill } from "./dom.js";

// An id or a date stays on one line, and leaves the wrapping to sentences.
const LONGEST_UNBROKEN = 18;
const collator = new Intl.Collator("en", { numeric: true });
const sortings = new WeakMap();

function compare(a, b) {
  return typeof a === "string" || typeof b === "string" ? collator.compare(a, b) : a - b;
}

function sorted(rows, { key }, direction) {
  const [known, blank] = [rows.filter((row) => key(row) != null), rows.filter((row) => key(row) == null)];
  return [...known.sort((a, b) => direction * compare(key(a), key(b))), ...blank];
}

/** `order` is the first sorting: a column's title, and 1 to rise or -1 to fall. The user's own outlasts a redraw. */
export function drawTable(table, allColumns, rows, order = []) {
  const columns = allColumns.filter(Boolean);
  const [title, direction] = sortings.get(table) ?? order;
  const by = columns.find((column) => column.title === title);

  function heading(column) {
    const onclick = () => {
      sortings.set(table, [column.title, column === by ? -direction : column.isAmount ? -1 : 1]);
      drawTable(table, columns, rows);
    };
    const label = column.key
      ? element("button", { type: "button", value: column.title, onclick }, column.title)
      : column.title;
    const ariaSort = column === by ? (direction > 0 ? "ascending" : "descending") : null;
    return element("th", { scope: "col", ariaSort, className: column.isAmount ? "amount" : "" }, label);
  }

  function cell(row, column) {
    const node = element("td", { className: column.isAmount ? "amount" : "" }, column.cell(row) ?? "");
    node.classList.toggle("brief", node.textContent.length <= LONGEST_UNBROKEN);
    return node;
  }

  const body = element("tbody");
  for (const row of by ? sorted(rows, by, direction) : rows)
    body.append(element("tr", {}, ...columns.map((column) => cell(row, column))));
  refill(table, [element("thead", {}, element("tr", {}, ...columns.map(heading))), body]);
}

/** Draws the table in a `details` element only while that is open, since a large shop has thousands of rows. */
export function whenOpen(details, draw) {
  details.ontoggle = () => details.open && draw(details.querySelector("table"));
  details.ontoggle();
}

export const alarm = (text) => element("span", { className: "alarm" }, text);
