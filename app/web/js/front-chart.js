// The front: every plan as a dot of time or lateness against energy, cost or carbon.
// To the keyboard it is a slider over the plans.

import { AXIS, createChart, fit, nearest } from "./chart.js";
import { byId, cssValue } from "./dom.js";
import { capital, exactNumber } from "./format.js";
import { multiples, roundStep } from "./ticks.js";

const REACH = 48;
const container = byId("front-chart");
const chart = createChart(container, (x, y) => describe(pointAt(x, y)));
let shown;

const place = (point) => [point[shown.axis.key], point[shown.axis.spent]];

function pointAt(x, y) {
  function distance(point) {
    const [left, top] = chart.convertToPixel("grid", place(point));
    return Math.hypot(left - x, top - y);
  }
  const point = nearest(shown.front.points, distance);
  return distance(point) <= REACH ? point : undefined;
}

function describe(point) {
  if (!point) return null;
  const { shop, axis, front } = shown;
  const [fastest] = front.points;
  const limit = (amount, verb) => `No plan can ${verb} less than ${amount}`;
  return [
    axis.totals(point),
    axis.others(point),
    point.id === fastest.id ? `The ${axis.first} plan` : `${axis.trade(point, fastest)} than the ${axis.first}`,
    point.id === front.named.fastest &&
      front.bounds[axis.key] &&
      limit(shop.duration(front.bounds[axis.key]), axis.isLateness ? "be late by" : "take"),
    point.id === front.named[axis.last] && limit(shop[axis.spent](front.bounds[axis.spent]), axis.verb),
  ].filter(Boolean);
}

function timeAxis(shop, axis, points) {
  const [least, most] = [points[0][axis.key], points.at(-1)[axis.key]];
  const room = (most - least) * 0.04;
  const [min, max] = [Math.max(0, least - room), most + room];
  const customValues = multiples(
    roundStep(shop, (max - min) / Math.max(5, container.clientWidth / 90)),
    min,
    max,
  );
  return {
    ...AXIS,
    name: axis.title,
    nameLocation: "middle",
    nameGap: 26,
    min,
    max,
    axisTick: { ...AXIS.axisTick, customValues },
    axisLabel: { ...AXIS.axisLabel, customValues, formatter: (time) => shop.duration(time) },
  };
}

function namedDots({ points, named }) {
  const names = shown.axis.names.filter((name) => name !== "balanced" || named.balanced !== named.fastest);
  return names.map((name) => ({
    value: place(points.find((point) => point.id === named[name])),
    itemStyle: { color: cssValue(name), opacity: 1 },
    label: {
      show: true,
      formatter: capital(shown.axis.name(name)),
      color: cssValue(name),
      fontWeight: "bold",
      position: { fastest: [19, -2], balanced: [15, -17] }[name] ?? [-22, -21],
    },
  }));
}

export function drawFront(shop, axis, front, chosen) {
  shown = { shop, axis, front, index: front.points.findIndex((point) => point.id === chosen?.id) };
  if (front.points.length < 2) return;
  container.ariaLabel = `Plan, from ${axis.first} to ${axis.last}`;
  container.ariaValueMax = front.points.length;
  container.ariaValueNow = Math.max(1, shown.index + 1);
  container.ariaValueText = describe(chosen)?.join(". ");
  const dots = { type: "scatter", silent: true, clip: false };
  fit(chart);
  chart.setOption({
    grid: { left: 56, right: 28, top: 30, bottom: 42 },
    xAxis: timeAxis(shop, axis, front.points),
    yAxis: {
      ...AXIS,
      name: capital(axis.noun) + (shop.unitOf(axis.spent) ? ` (${shop.unitOf(axis.spent)})` : ""),
      scale: true,
      splitNumber: 4,
      axisLabel: { ...AXIS.axisLabel, formatter: exactNumber },
    },
    series: [
      {
        type: "line",
        silent: true,
        data: front.points.map(place),
        symbol: "circle",
        symbolSize: front.points.length > 80 ? 5 : 7,
        itemStyle: { color: "#7d8b9c" },
        lineStyle: { color: cssValue("line"), width: 1.5 },
      },
      { ...dots, z: 4, symbolSize: 12, data: namedDots(front) },
      {
        ...dots,
        z: 5,
        symbolSize: 20,
        data: chosen ? [place(chosen)] : [],
        itemStyle: { color: "transparent", borderColor: cssValue("ink"), borderWidth: 2, opacity: 1 },
      },
    ],
  });
}

export function setUpFrontChart(onChoose) {
  container.addEventListener("click", (event) => {
    const point = pointAt(event.offsetX, event.offsetY);
    if (point) onChoose(point.id);
  });
  container.addEventListener("keydown", (event) => {
    const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (!step || event.altKey) return;
    event.preventDefault();
    const { points } = shown.front;
    onChoose(points[Math.min(Math.max(shown.index + step, 0), points.length - 1)].id);
  });
}
