// The front: every plan as a dot of time or lateness against energy, cost, carbon or moves.
// To the keyboard it is a slider over the plans.

import { labelWidth } from "./bar-shapes.js";
import { AXIS, createChart, fit, nearest } from "./chart.js";
import { byId, cssValue } from "./dom.js";
import { capital, exactNumber } from "./format.js";
import { multiples, roundGap } from "./ticks.js";

const [REACH, DOT, LINE] = [48, 12, 14];
const BOLD_SCALE = 1.25;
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
    point.id === fastest.id
      ? `The ${axis.first} plan`
      : `${axis.trade(point, fastest)} than the ${axis.first}`,
    point.id === front.named.fastest &&
      front.bounds[axis.key] &&
      limit(shop.duration(front.bounds[axis.key]), axis.isLateness ? "be late by" : "take"),
    point.id === front.named[axis.last] &&
      !axis.isMoves &&
      limit(shop[axis.spent](front.bounds[axis.spent]), axis.verb),
  ].filter(Boolean);
}

function timeAxis(shop, axis, points) {
  const [least, most] = [points[0][axis.key], points.at(-1)[axis.key]];
  const room = (most - least) * 0.04;
  const [min, max] = [Math.max(0, least - room), most + room];
  const customValues = multiples(
    roundGap(shop, (max - min) / Math.max(5, container.clientWidth / 90)),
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

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** Returns a box for a label beside a dot that covers none of `taken` and stays in the chart. */
function labelBox([x, y], text, taken) {
  const [width, height] = [labelWidth(text) * BOLD_SCALE, LINE];
  const right = Math.min(x + 11, container.clientWidth - width);
  const rows = [-1.4, -2.5, -3.6, 0.6, 1.7].map((lines) => y + lines * LINE);
  const boxes = [[x + 13, y - LINE / 2 - 2], ...rows.map((top) => [right, top])].map(([left, top]) => ({
    x: left,
    y: top,
    width,
    height,
  }));
  const isFree = (box) =>
    box.y >= 0 && box.x + width <= container.clientWidth && !taken.some((other) => overlap(box, other));
  return boxes.find(isFree) ?? boxes[1];
}

/** Draws the named plans, once the axes tell where they lie. */
function drawNames() {
  const { axis, front } = shown;
  if (front.points.length < 2) return;
  const pixel = (point) => chart.convertToPixel("grid", place(point));
  const taken = front.points.map(pixel).map(([x, y]) => ({ x: x - 4, y: y - 4, width: 8, height: 8 }));
  const names = axis.names.filter(
    (name) => name !== "balanced" || front.named.balanced !== front.named.fastest,
  );
  const data = names.reverse().map((name) => {
    const point = front.points.find(({ id }) => id === front.named[name]);
    const [[x, y], text, color] = [pixel(point), capital(axis.name(name)), cssValue(name)];
    const box = labelBox([x, y], text, taken);
    taken.push(box);
    const position = [box.x - x + DOT / 2, box.y - y + DOT / 2];
    const label = { show: true, formatter: text, color, fontWeight: "bold", position };
    return { value: place(point), itemStyle: { color, opacity: 1 }, label };
  });
  chart.setOption({ series: [{ id: "names", data }] });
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
      minInterval: axis.isMoves ? 1 : 0,
      axisLabel: { ...AXIS.axisLabel, margin: 13, formatter: exactNumber },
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
      { ...dots, id: "names", z: 4, symbolSize: DOT, data: [] },
      {
        ...dots,
        z: 5,
        symbolSize: 20,
        data: chosen ? [place(chosen)] : [],
        itemStyle: { color: "transparent", borderColor: cssValue("ink"), borderWidth: 2, opacity: 1 },
      },
    ],
  });
  drawNames();
}

export function setUpFrontChart(onChoose) {
  new ResizeObserver(() => shown && container.clientWidth && drawNames()).observe(container);
  container.addEventListener("click", (event) => {
    const point = pointAt(event.offsetX, event.offsetY);
    if (point) onChoose(point.id);
  });
  container.addEventListener("keydown", (event) => {
    const jumps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
    const jump = { ...jumps, Home: -Infinity, End: Infinity }[event.key];
    if (!jump || event.altKey) return;
    event.preventDefault();
    const { points } = shown.front;
    onChoose(points[Math.min(Math.max(shown.index + jump, 0), points.length - 1)].id);
  });
}
