// The Gantt chart: a row for each machine, grouped by stage.

import { SHAPES, arrow, jobColour, labelWidth } from "./bar-shapes.js";
import { describeBar } from "./bars.js";
import { createChart, fit, nearest } from "./chart.js";
import { byId, element } from "./dom.js";
import { allOptions, familyOf, stepName } from "./routes.js";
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

/** Returns a function from an operation's bar to its colour. */
function colouring(shop, byFamily) {
  const group = (job, option) => (byFamily && (option.family ?? job.family)) || job.id;
  const groups = shop.instance.jobs.flatMap((job) => allOptions(job).map((option) => group(job, option)));
  const colours = new Map([...new Set(groups)].map((name, index) => [name, jobColour(index)]));
  return (bar) => colours.get((byFamily && familyOf(shop, bar)) || bar.job);
}

/** The bars of a route that is followed are told apart by their steps. */
function labels({ job, step, step_id }, isFollowed) {
  if (!(isFollowed && shown.shop.jobs.get(job).steps?.length > 1)) return shown.names.get(job);
  const name = stepName(step_id, step);
  return [`${job} · ${name}`, name];
}

function linkSeries(links) {
  const rowOf = new Map(shown.rows.map(({ machine }, row) => [machine, row]));
  return {
    type: "custom",
    silent: true,
    clip: true,
    encode: { x: [0, 1], y: 2 },
    data: links.map(({ from, to }) => [from.end, to.start, 0]),
    renderItem({ dataIndex }, api) {
      const { from, to } = links[dataIndex];
      const point = (time, { machine }) => [
        api.coord([time, 0])[0],
        (rowOf.get(machine) + 0.5) * shown.rowHeight,
      ];
      return arrow(point(from.end, from), point(to.start, to), from.job !== to.job);
    },
  };
}

function series(kind, bars, { colourOf, found, linked }) {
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
      const opacity = !found.size || isFollowed || linked.has(bar.job) ? 1 : FADED;
      const look = kind === "processing" && {
        names: labels(bar, isFollowed && found.size === 1),
        colour: colourOf(bar),
      };
      return SHAPES[kind](box, { bar, opacity, isFollowed, ...look });
    },
  };
}

/** Draws the rows of bars. If some jobs are `found`, all others fade, but for those that `links` lead to. */
export function drawGantt(shop, rows, { found, links, byFamily }) {
  const names = shown?.shop === shop ? shown.names : shortNames([...shop.jobs.keys()]);
  shown = { shop, rows, names, rowHeight: rows.length <= 16 ? 28 : rows.length <= 32 ? 24 : 20 };
  byId("gantt").style.setProperty("--row-height", `${shown.rowHeight}px`);
  drawLanes(rows);
  const bars = rows.flatMap((row) => row.bars);
  const linked = new Set(links.flatMap(({ from, to }) => [from.job, to.job]));
  const looks = { colourOf: colouring(shop, byFamily), found: new Set(found), linked };
  const ofKind = (kind) => bars.filter((bar) => (kind === "moved" ? bar.move?.isMove : bar.kind === kind));
  fit(chart);
  chart.setOption(
    {
      grid: { left: 0, right: 8, top: 0, bottom: 0, outerBoundsMode: "none" },
      ...zoom.chartOptions("weakFilter"),
      yAxis: { type: "value", show: false },
      series: [...Object.keys(SHAPES).map((kind) => series(kind, ofKind(kind), looks)), linkSeries(links)],
    },
    { replaceMerge: "series" },
  );
}

export function setUpGanttChart(onPick) {
  zoom.connect(chart);
  // The renderer's click, unlike the browser's, does not come at the end of a drag.
  chart.getZr().on("click", (event) => onPick(barAt(event.offsetX, event.offsetY)));
}
