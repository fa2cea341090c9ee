// The shop's power over time, under the Gantt chart and on its time axis, with the rate behind it.

import { AXIS, createChart, fit } from "./chart.js";
import { byId, cssValue } from "./dom.js";
import { capital, compactNumber, exactNumber } from "./format.js";
import { zoom } from "./zoom.js";

// Bottom to top. Switching is a lump of energy with no length, so it has no power to draw.
const KINDS = ["processing", "setup", "standby"];

const RATES = { cost: ["price", "Price"], carbon: ["carbon_intensity", "Carbon intensity"] };

const container = byId("power-chart");
const chart = createChart(container, describe);
let shown;

const total = (level, kinds = KINDS) => kinds.reduce((sum, kind) => sum + level[kind], 0);

/** Returns the times at which the power changes, each with the power of every kind from then on. */
export function powerLevels(shop, bars) {
  const changes = bars
    .filter((bar) => KINDS.includes(bar.kind))
    .flatMap((bar) => [
      { time: bar.start, kind: bar.kind, by: shop.powerOf(bar) },
      { time: bar.end, kind: bar.kind, by: -shop.powerOf(bar) },
    ])
    .sort((a, b) => a.time - b.time);
  const power = { processing: 0, setup: 0, standby: 0 };
  const levels = new Map();
  for (const { time, kind, by } of changes) {
    power[kind] += by;
    // What is left when everything has ended is only rounding.
    if (power[kind] < Math.abs(by) * 1e-9) power[kind] = 0;
    levels.set(time, { time, ...power });
  }
  return [...levels.values()];
}

export const peakPower = (levels) => levels.reduce((peak, level) => Math.max(peak, total(level)), 0);

function describe(x, y) {
  if (!chart.containPixel("grid", [x, y])) return null;
  const { shop, levels, gantt } = shown;
  const time = chart.convertFromPixel({ xAxisIndex: 0 }, x);
  const rates = Object.entries(RATES).flatMap(([key, [field, name]]) => {
    const period = gantt[field]?.find(({ start, end }) => start <= time && time < end);
    return period ? `${name} ${exactNumber(period.value)} ${shop.rateUnit(key)}` : [];
  });
  const next = levels.findIndex((level) => level.time > time);
  if (next < 1) return rates.length ? rates : null;
  const level = levels[next - 1];
  return [
    `Power ${shop.power(total(level))}`,
    shop.period(level.time, levels[next].time),
    ...KINDS.filter((kind) => level[kind] > 0).map((kind) => `${capital(kind)} ${shop.power(level[kind])}`),
    ...rates,
  ];
}

/** The rate's area lies behind the power, and its outline on top, so that a peak hides nothing. */
function rateLayers(periods) {
  const data = [...periods.map(({ start, value }) => [start, value]), [periods.at(-1).end, periods.at(-1).value]];
  const common = { type: "line", step: "end", silent: true, symbol: "none", yAxisIndex: 1, data };
  return [
    { ...common, z: 1, lineStyle: { width: 0 }, areaStyle: { color: cssValue("rate"), opacity: 0.13 } },
    { ...common, z: 10, lineStyle: { width: 1.25, color: cssValue("rate") } },
  ];
}

function rateLegend(shop, key, periods) {
  const values = periods.map(({ value }) => value);
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const range = [...new Set([least, most])].map((value) => exactNumber(Number(value.toPrecision(3))));
  return `${RATES[key][1]}: ${range.join(" to ")} ${shop.rateUnit(key)}`;
}

function layer(levels, kind, index) {
  const below = KINDS.slice(0, index + 1);
  return {
    type: "line",
    step: "end",
    silent: true,
    symbol: "none",
    z: 9 - index,
    lineStyle: { width: 0 },
    areaStyle: { color: cssValue(kind), opacity: 1 },
    data: levels.map((level) => [level.time, total(level, below)]),
  };
}

/** Of the shop's rates, it draws the one that gives the figure `spent`, or else the price. */
export function drawPower(shop, levels, gantt, spent) {
  shown = { shop, levels, gantt };
  const key = [spent, "cost", "carbon"].find((each) => gantt[RATES[each]?.[0]]?.length);
  const periods = key && gantt[RATES[key][0]];
  byId("rate-legend").textContent = key ? rateLegend(shop, key, periods) : "";
  byId("power-title").textContent = shop.seconds ? "Power (kW)" : "Power";
  container.ariaLabel = `Power over time, with a peak of ${shop.power(peakPower(levels))}`;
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
  chart.setOption(
    {
      grid: { left: 56, right: 8, top: 24, bottom: 34, outerBoundsMode: "none" },
      ...zoom.chartOptions("none", slider),
      yAxis: [
        { ...AXIS, min: 0, splitNumber: 3, axisLabel: { ...AXIS.axisLabel, formatter: compactNumber } },
        { type: "value", show: false, min: ({ min }) => Math.min(min, 0), max: ({ max }) => Math.max(max, 0) },
      ],
      series: [
        ...KINDS.map((kind, index) => layer(levels, kind, index)),
        ...(key ? rateLayers(periods) : []),
      ],
    },
    { replaceMerge: "series" },
  );
}

zoom.connect(chart);
