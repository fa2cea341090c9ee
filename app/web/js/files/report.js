// The box at the top of the file dialog, which says how the reading went.

import { byId, element } from "../dom.js";

const ERRORS_SHOWN = 4;

export const item = (text) => element("li", {}, text);

/** `verdict` is `good`, `asking`, `bad` or none. `parts` stand between the headline and the list. */
export function report(verdict, headline, items = [], parts = []) {
  const box = byId("file-result");
  box.className = verdict;
  box.replaceChildren(element("strong", {}, headline), ...parts, element("ul", {}, ...items));
  // The server's advice reads "set decimal to …", so the field that it names has to be in sight.
  const advice = parts.length ? "" : box.textContent;
  const advises = (input) => advice.includes(`set ${input.name}`) || input.classList.contains("asked");
  for (const group of byId("file-form").querySelectorAll("details"))
    if ([...group.querySelectorAll("[name]")].some(advises)) group.open = true;
  if (/set columns|unknown column|missing the column/.test(advice)) byId("file-columns").open = true;
}

/** The advice on options is for scripts. Here the table of columns does that. */
const forDialog = (detail) =>
  detail.replace(/; if it is one of .*'HEADER=\w+'$/, ". Say below which column is which.");

export function reportError({ faults = [], message }) {
  const items = faults.map(({ pointer, detail }) =>
    element("li", {}, forDialog(detail), pointer ? element("code", {}, pointer) : ""),
  );
  const rest = items.splice(ERRORS_SHOWN);
  const folded = element(
    "details",
    {},
    element("summary", {}, `${rest.length} more`),
    element("ul", {}, ...rest),
  );
  if (rest.length) items.push(element("li", { className: "more" }, folded));
  report("bad", items.length ? "This cannot be planned yet:" : message, items);
}
