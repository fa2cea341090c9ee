// The Gantt chart: a row for each machine, grouped by stage.

import { SHAPES, jobColour, labelWidth } from "./bar-shapes.js";
import { describeBar } from "./bars.js";
import { createChart, fit, nearest } from "./chart.js";
import { byId, element } from "./dom.js";
import { shortNames } from "./short-names.js";
import { zoom } from "./zoom.js";

const REACH = 3;
const FADED = 0.25;
const chart = createChart(byId("gantt-chart"), (x, y) => {
  const bar = barAt(x, y);
  return bar && describeBar(shown.shop, bar);
});
let shown;

function barAt(x, y) {
  const [time, edge] = [x, x + REACH].map((left) => chart.convertFromPixel({ xAxisIndex: 0 }, left));
  const distance = (bar) => Math.max(bar.start - time, time - bar.end, 0);
  const near =
    shown.rows[Math.floor(y / shown.rowHeight)]?.bars.filter((bar) => distance(bar) <= edge - time) ?? [];
  // Where bars overlap or are too thin to hit, work comes before downtime, and downtime before a gap.
  const work = near.filter((bar) => bar.job);
  return nearest(work, distance) ?? near.find((bar) => bar.kind === "downtime") ?? near[0];
}

function drawLanes(rows) {
  for (const column of ["stage", "machine"]) {
    const widest = rows.reduce((most, row) => Math.max(most, labelWidth(row[column])), 0);
    byId("timeline").style.setProperty(`--${column}-text`, `${Math.ceil(widest)}px`);
  }
  const stages = new Map(rows.map(({ stage }) => [stage, element("div")]));
  for (const { stage, machine } of rows)
    stages.get(stage).append(element("div", { title: machine }, machine));
  byId("lanes").replaceChildren(
    ...[...stages].map(([stage, machines]) =>
      element("div", { className: "stage" }, element("strong", { title: stage }, stage), machines),
    ),
  );
}

function jobColours(shop, byFamily) {
  const group = (job) => (byFamily && job.family) || job.id;
  const { jobs } = shop.instance;
  const colours = new Map([...new Set(jobs.map(group))].map((name, index) => [name, jobColour(index)]));
  return new Map(jobs.map((job) => [job.id, colours.get(group(job))]));
}

function series(kind, bars, colours, found) {
  return {
    type: "custom",
    silent: true,
    progressive: 0,
    encode: { x: [0, 1], y: 2 },
    data: bars.map((bar) => [bar.start, bar.end, 0]),
    renderItem({ dataIndex, coordSys }, api) {
      const bar = bars[dataIndex];
      const pixel = (time) => Math.min(Math.max(api.coord([time, 0])[0], 0), coordSys.width);
      const [x, height] = [pixel(bar.start), shown.rowHeight];
      const box = { x, width: pixel(bar.end) - x, y: bar.row * height, height };
      const isFollowed = found.has(bar.job);
      const opacity = found.size && !isFollowed ? FADED : 1;
      const names = shown.names.get(bar.job);
      return SHAPES[kind](box, { bar, names, colour: colours.get(bar.job), opacity, isFollowed });
    },
  };
}

/** Draws the rows of bars. If some jobs are `found`, all others fade. */
export function drawGantt(shop, rows, { found, byFamily }) {
  const names = shown?.shop === shop ? shown.names : shortNames([...shop.jobs.keys()]);
  shown = { shop, rows, names, rowHeight: rows.length <= 16 ? 28 : rows.length <= 32 ? 24 : 20 };
  byId("gantt").style.setProperty("--row-height", `${shown.rowHeight}px`);
  drawLanes(rows);
  const bars = rows.flatMap((row) => row.bars);
  const colours = jobColours(shop, byFamily);
  const ofKind = (kind) => bars.filter((bar) => (kind === "moved" ? bar.move?.isMove : bar.kind === kind));
  fit(chart);
  chart.setOption(
    {
      grid: { left: 0, right: 8, top: 0, bottom: 0, outerBoundsMode: "none" },
      ...zoom.chartOptions("weakFilter"),
      yAxis: { type: "value", show: false },
      series: Object.keys(SHAPES).map((kind) => series(kind, ofKind(kind), colours, new Set(found))),
    },
    { replaceMerge: "series" },
  );
}

export function setUpGanttChart(onPick) {
  zoom.connect(chart);
  // The renderer's click, unlike the browser's, does not come at the end of a drag.
  chart.getZr().on("click", (event) => onPick(barAt(event.offsetX, event.offsetY)));
}
