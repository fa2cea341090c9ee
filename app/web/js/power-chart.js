// The shop's power over time, under the Gantt chart and on its time axis.

import { AXIS, createChart, fit } from "./chart.js";
import { byId, cssValue } from "./dom.js";
import { capital, compactNumber } from "./format.js";
import { zoom } from "./zoom.js";

// Bottom to top. Switching is a lump of energy with no length, so it has no power to draw.
const KINDS = ["processing", "setup", "standby"];

const container = byId("power-chart");
const chart = createChart(container, describe);
let shown;

const total = (step, kinds = KINDS) => kinds.reduce((sum, kind) => sum + step[kind], 0);

/** Returns the times at which the power changes, each with the power of every kind from then on. */
export function powerSteps(shop, bars) {
  const changes = bars
    .filter((bar) => KINDS.includes(bar.kind))
    .flatMap((bar) => [
      { time: bar.start, kind: bar.kind, by: shop.powerOf(bar) },
      { time: bar.end, kind: bar.kind, by: -shop.powerOf(bar) },
    ])
    .sort((a, b) => a.time - b.time);
  const power = { processing: 0, setup: 0, standby: 0 };
  const steps = new Map();
  for (const { time, kind, by } of changes) {
    power[kind] += by;
    // What is left when everything has ended is only rounding.
    if (power[kind] < Math.abs(by) * 1e-9) power[kind] = 0;
    steps.set(time, { time, ...power });
  }
  return [...steps.values()];
}

export const peakPower = (steps) => steps.reduce((peak, step) => Math.max(peak, total(step)), 0);

function describe(x, y) {
  if (!chart.containPixel("grid", [x, y])) return null;
  const { shop, steps } = shown;
  const time = chart.convertFromPixel({ xAxisIndex: 0 }, x);
  const next = steps.findIndex((step) => step.time > time);
  if (next < 1) return null;
  const step = steps[next - 1];
  return [
    `Power ${shop.power(total(step))}`,
    shop.period(step.time, steps[next].time),
    ...KINDS.filter((kind) => step[kind] > 0).map((kind) => `${capital(kind)} ${shop.power(step[kind])}`),
  ];
}

function layer(steps, kind, index) {
  const below = KINDS.slice(0, index + 1);
  return {
    type: "line",
    step: "end",
    silent: true,
    symbol: "none",
    z: 9 - index,
    lineStyle: { width: 0 },
    areaStyle: { color: cssValue(kind), opacity: 1 },
    data: steps.map((step) => [step.time, total(step, below)]),
  };
}

export function drawPower(shop, steps) {
  shown = { shop, steps };
  byId("power-title").textContent = shop.seconds ? "Power (kW)" : "Power";
  container.ariaLabel = `Power over time, with a peak of ${shop.power(peakPower(steps))}`;
  const slider = {
    type: "slider",
    left: 54,
    right: 10,
    bottom: 8,
    height: 16,
    showDetail: false,
    showDataShadow: false,
    brushSelect: false,
    borderColor: cssValue("line"),
    fillerColor: cssValue("line"),
    handleStyle: { borderColor: cssValue("muted") },
  };
  fit(chart);
  chart.setOption({
    grid: { left: 56, right: 8, top: 24, bottom: 34, outerBoundsMode: "none" },
    ...zoom.chartOptions("none", slider),
    yAxis: { ...AXIS, min: 0, splitNumber: 3, axisLabel: { ...AXIS.axisLabel, formatter: compactNumber } },
    series: KINDS.map((kind, index) => layer(steps, kind, index)),
  });
}

zoom.connect(chart);
