// The time axis that the Gantt and power charts share: labels, gridlines, and lines such as "Now".

import { byId, element } from "./dom.js";
import { ticks } from "./ticks.js";
import { zoom } from "./zoom.js";

const TICK_WIDTH = 76;

function at(time, className, ...children) {
  const node = element("div", { className }, ...children);
  node.style.left = `${zoom.share(time) * 100}%`;
  return node;
}

export function drawRuler(shop, marks) {
  const { range } = zoom;
  const axis = ticks(shop, range, Math.max(2, byId("ruler").clientWidth / TICK_WIDTH));
  byId("ruler-unit").textContent = shop.hasClock ? shop.zoneName : "Time";
  byId("ruler").replaceChildren(
    ...axis.days.map(({ time, label }) => at(time, "day", label)),
    ...axis.ticks.map(({ time, label }) => at(time, "tick", label)),
  );
  byId("gridlines").replaceChildren(...axis.ticks.map(({ time }) => at(time, "")));
  byId("marks").replaceChildren(
    ...marks
      .filter(({ time }) => range.from <= time && time <= range.to)
      .map(({ time, kind, label }) =>
        at(time, zoom.share(time) > 0.8 ? `${kind} flipped` : kind, element("span", {}, label)),
      ),
  );
}
