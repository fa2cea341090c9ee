// The Gantt chart by keyboard: a cursor that walks over the bars and reads them out.

import { barOf, describeBar } from "./bars.js";
import { nearest } from "./chart.js";
import { byId } from "./dom.js";
import { followedJob } from "./find.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { zoom } from "./zoom.js";

const cursor = byId("gantt-cursor");
let shop, rows, current;

const isUsed = (row) => row.bars.length > 0;
const middle = (bar) => bar && (bar.start + bar.end) / 2;
const barNear = (row, time) => nearest(row.bars, (bar) => Math.max(bar.start - time, time - bar.end));

function along(by) {
  const { bars } = rows[current.row];
  return bars[Math.min(Math.max(bars.indexOf(current) + by, 0), bars.length - 1)];
}

/** The bar on the next machine up or down or, on a followed job, its step before or after. */
function across(by) {
  if (current.job && current.job === followedJob(shop))
    return barOf(rows, current.job, current.step + by) ?? current;
  const beyond = by > 0 ? rows.slice(current.row + 1) : rows.slice(0, current.row).reverse();
  const row = beyond.find(isUsed);
  return row ? barNear(row, middle(current)) : current;
}

const firstBar = () => barOf(rows, followedJob(shop), 0) ?? barNear(rows.find(isUsed), zoom.range.from);

function placeCursor() {
  cursor.hidden = !current;
  if (!current) return;
  const [left, right] = [current.start, current.end].map((time) =>
    Math.min(Math.max(zoom.share(time), 0), 1),
  );
  cursor.style.left = `${left * 100}%`;
  cursor.style.width = `${(right - left) * 100}%`;
  cursor.style.top = `calc(${current.row} * var(--row-height))`;
}

function moveTo(bar) {
  current = bar;
  zoom.reveal(bar);
  placeCursor();
  cursor.scrollIntoView({ block: "nearest" });
  const lines = describeBar(shop, bar);
  const { left, bottom } = cursor.getBoundingClientRect();
  showTooltip(lines, left, bottom - 8);
  byId("gantt-reading").textContent = lines.join(". ");
}

/** Gives the chart the focus, with the cursor on a bar. */
export function focusBar(bar) {
  byId("gantt").focus({ preventScroll: true });
  moveTo(bar);
}

function dropCursor() {
  if (current) hideTooltip();
  current = undefined;
  placeCursor();
}

export function resetGanttKeys(newShop, newRows) {
  [shop, rows] = [newShop, newRows];
  dropCursor();
}

export function setUpGanttKeys(onPick, onKeep) {
  const moves = {
    ArrowLeft: () => along(-1),
    ArrowRight: () => along(1),
    Home: () => along(-Infinity),
    End: () => along(Infinity),
    ArrowUp: () => across(-1),
    ArrowDown: () => across(1),
  };
  const commands = {
    "+": () => zoom.scale(2, middle(current)),
    "=": () => zoom.scale(2, middle(current)),
    "-": () => zoom.scale(1 / 2, middle(current)),
    0: () => zoom.showHome(),
    Enter: () => onPick(current),
    f: () => onKeep(current),
    F: () => onKeep(current),
    Escape: () => onPick(undefined),
  };
  byId("gantt").addEventListener("keydown", (event) => {
    const [move, command] = [moves[event.key], commands[event.key]];
    if (!(move || command) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (move) moveTo(current ? move() : firstBar());
    else command();
    if (command && current) moveTo(current);
  });
  byId("gantt").addEventListener("blur", dropCursor);
  zoom.addEventListener("change", placeCursor);
}
