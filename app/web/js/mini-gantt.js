// Small Gantt charts that share a time axis and their colours, for plans side by side.

import { jobColour } from "./bar-shapes.js";
import { ticks } from "./ticks.js";
import { planRanges } from "./zoom.js";

const [WIDTH, LABELS, TOP, ROW] = [560, 92, 18, 15];
const LONGEST_NAME = 15;
const MOST_TICKS = 7;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Returns the stretch of time that each plan's chart shows. */
function ranges(plans) {
  const byClock = plans.every(({ shop }) => shop.hasClock);
  const common = (shop, time) => (byClock ? shop.instant(time) : time * (shop.seconds ?? 1));
  const own = (shop, at) => (byClock ? shop.timeAt(at) : at / (shop.seconds ?? 1));
  const spans = plans.map(({ shop, gantt }) => {
    const { from, to } = planRanges(shop, gantt).home;
    return [common(shop, from), common(shop, to)];
  });
  const [starts, ends] = [0, 1].map((side) => spans.map((span) => span[side]));
  // Plans of different weeks each keep their own start, at the same scale.
  const isApart = Math.max(...starts) > Math.min(...ends);
  const length = isApart
    ? Math.max(...spans.map(([from, to]) => to - from))
    : Math.max(...ends) - Math.min(...starts);
  return plans.map(({ shop }, index) => {
    const from = isApart ? starts[index] : Math.min(...starts);
    return { from: own(shop, from), to: own(shop, from + length) };
  });
}

function chart({ shop, gantt, title }, range, colours) {
  const height = TOP + ROW * gantt.rows.length;
  const x = (time) =>
    LABELS + (WIDTH - LABELS) * Math.min(Math.max((time - range.from) / (range.to - range.from), 0), 1);
  const bar = ({ start, end }, row, attributes, ...children) =>
    shape(
      "rect",
      {
        x: x(start),
        width: Math.max(x(end) - x(start), 0.5),
        y: TOP + ROW * row + 1,
        height: ROW - 2,
        ...attributes,
      },
      ...children,
    );
  const svg = shape("svg", {
    viewBox: `0 0 ${WIDTH} ${height}`,
    role: "img",
    "aria-label": `Gantt chart: ${title}`,
  });
  const axis = ticks(shop, range, MOST_TICKS);
  for (const { time, label } of axis.days.length > 2 ? axis.days : axis.ticks)
    svg.append(
      shape("path", { class: "rule", d: `M${x(time)} 4V${height}` }),
      shape("text", { x: x(time) + 3, y: 12 }, label),
    );
  gantt.rows.forEach(({ machine, segments, downtime }, row) => {
    const name = machine.length > LONGEST_NAME ? `${machine.slice(0, LONGEST_NAME - 1)}…` : machine;
    svg.append(shape("text", { x: 0, y: TOP + ROW * row + 11 }, name));
    for (const period of downtime)
      if (period.end > range.from && period.start < range.to)
        svg.append(bar(period, row, { class: "downtime" }));
    for (const segment of segments.filter(({ kind, end }) => kind === "processing" && end >= range.from)) {
      const look = { fill: colours.get(segment.job), class: segment.tardiness ? "late" : "" };
      svg.append(bar(segment, row, look, shape("title", {}, segment.job)));
    }
  });
  return svg;
}

export function miniCharts(plans) {
  const jobs = new Set(plans.flatMap(({ shop }) => [...shop.jobs.keys()]));
  const colours = new Map([...jobs].map((job, index) => [job, jobColour(index)]));
  return ranges(plans).map((range, index) => chart(plans[index], range, colours));
}
