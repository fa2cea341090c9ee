// What all charts have in common.

import { init } from "../vendor/echarts/echarts.esm.min.js";
import { cssValue } from "./dom.js";
import { hideTooltip, showTooltip } from "./tooltip.js";

export const FONT = getComputedStyle(document.documentElement).fontFamily;

export const AXIS = {
  type: "value",
  axisLine: { show: false },
  axisTick: { show: false },
  axisLabel: { color: cssValue("muted"), hideOverlap: true },
  nameTextStyle: { color: cssValue("muted") },
  splitLine: { lineStyle: { color: cssValue("faint") } },
};

/** Starts a chart that follows its container's size. `describe(x, y)` gives the tooltip's lines, if any. */
export function createChart(container, describe) {
  // The container is still hidden, so the chart cannot measure it yet.
  const chart = init(
    container,
    { textStyle: { fontFamily: FONT }, animation: false },
    { width: 1, height: 1 },
  );
  new ResizeObserver(() => fit(chart)).observe(container);
  // A page is laid out for print without telling its observers.
  matchMedia("print").addEventListener("change", () => fit(chart));
  container.addEventListener("mousemove", (event) => {
    const lines = !event.buttons && describe(event.offsetX, event.offsetY);
    if (lines) showTooltip(lines, event.clientX, event.clientY);
    else hideTooltip();
  });
  container.addEventListener("mouseleave", hideTooltip);
  return chart;
}

export function fit(chart) {
  const { clientWidth: width, clientHeight: height } = chart.getDom();
  if (width && (width !== chart.getWidth() || height !== chart.getHeight())) chart.resize({ width, height });
}

/** The item for which `distance` is least. */
export function nearest(items, distance) {
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best), items[0]);
}
