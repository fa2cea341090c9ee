// How each kind of bar is drawn. A box is a bar's visible part: its pixels across, and its whole row down.

import { FONT } from "./chart.js";
import { cssValue } from "./dom.js";

const [LABEL_FONT, UPRIGHT_FONT, UPRIGHT_SCALE] = [`11px ${FONT}`, `8.5px ${FONT}`, 8.5 / 11];
const [NARROWEST_LABEL, ARROW] = [6, 7];
const [INK, ALARM, FOCUS] = ["ink", "alarm", "focus"].map(cssValue);
const [SETUP, STANDBY, OFF] = ["setup", "standby", "switching"].map(cssValue);

const pen = () => document.createElement("canvas").getContext("2d");
const measurer = Object.assign(pen(), { font: LABEL_FONT });

const widths = new Map();

export function labelWidth(text) {
  if (!widths.has(text)) widths.set(text, measurer.measureText(text).width);
  return widths.get(text);
}

function hatching() {
  const tile = pen();
  tile.canvas.width = tile.canvas.height = 7;
  tile.strokeStyle = cssValue("downtime");
  tile.stroke(new Path2D("M-1 1L1 -1M0 7L7 0M6 8L8 6"));
  return { image: tile.canvas, repeat: "repeat" };
}
const HATCHING = hatching();

// Light enough for dark labels, and none is red, which marks late work.
const JOB_COLOURS = [
  "#8fbcea",
  "#9dd5a4",
  "#cdb0ec",
  "#f6bf8b",
  "#86d3d3",
  "#f0aed0",
  "#d5dc85",
  "#b0b8f2",
  "#d9bda3",
  "#c3e3f7",
  "#6fbf9b",
  "#e6d3f7",
  "#e3a46e",
  "#69b4d1",
  "#d690c6",
  "#cdebc0",
  "#9a9fe0",
  "#fbdcc0",
  "#b2bd66",
  "#b8c7d4",
];

export const jobColour = (index) => JOB_COLOURS[index % JOB_COLOURS.length];

function band({ x, y, width, height }, thickness, style) {
  return { type: "rect", shape: { x, y: y + (height - thickness) / 2, width, height: thickness }, style };
}

/** Returns the longest of a job's `names` that fits a bar, level or else upright. */
function label({ width, height }, names) {
  const level = names.find((name) => labelWidth(name) + 3 < width) ?? "";
  const upright = names.find((name) => labelWidth(name) * UPRIGHT_SCALE < height - 6) ?? "";
  const isUpright = width >= NARROWEST_LABEL && upright.length > level.length;
  return isUpright
    ? { text: upright, font: UPRIGHT_FONT, rotation: Math.PI / 2 }
    : { text: level, font: LABEL_FONT, rotation: 0 };
}

function operation(box, { bar, names, colour, opacity, isFollowed }) {
  const outline =
    (bar.isKept && INK) || (bar.tardiness && ALARM) || (bar.fixed && INK) || (isFollowed && FOCUS);
  // A sliver of white parts one bar from the next, and an outline lies inside its bar.
  const isNarrow = box.width < 16;
  const inset = box.width < 4 ? 0 : outline && !isNarrow ? 1 : 0.5;
  const inner = { ...box, x: box.x + inset, width: Math.max(1, box.width - 2 * inset) };
  const shape = band(inner, box.height - 6, {
    fill: colour,
    stroke: outline || "none",
    lineWidth: isNarrow ? 1 : 2,
    opacity,
  });
  shape.z2 = outline ? 4 : 2;
  const { text, font, rotation } = label(box, names);
  // ECharts reuses a bar's label when it zooms, so one that no longer fits has to be hidden, not left out.
  shape.textContent = { ignore: !text, z2: 5, style: { text, font, fill: INK, opacity } };
  shape.textConfig = { position: "inside", rotation };
  return shape;
}

function dots({ x, y, width, height }, { opacity }) {
  const middle = Math.round(y + height / 2);
  return {
    type: "line",
    shape: { x1: x, x2: x + width, y1: middle, y2: middle },
    style: { stroke: OFF, lineWidth: 2, lineDash: [2, 3], opacity },
  };
}

function corner({ x, y }, { opacity }) {
  const points = [
    [x, y + 2],
    [x + 7, y + 2],
    [x, y + 9],
  ];
  return { type: "polygon", z2: 6, shape: { points }, style: { fill: FOCUS, opacity } };
}

/** From one operation's end to the next one's start, in pixels. */
export function arrow([x1, y1], [x2, y2], isDashed) {
  const [angle, lineDash] = [Math.atan2(y2 - y1, x2 - x1), isDashed ? [4, 3] : "solid"];
  const barb = (turn) => [x2 - ARROW * Math.cos(angle + turn), y2 - ARROW * Math.sin(angle + turn)];
  const hasRoom = Math.hypot(x2 - x1, y2 - y1) > ARROW;
  const points = [[x2, y2], barb(0.45), barb(-0.45)];
  return {
    type: "group",
    children: [
      { type: "line", z2: 4, shape: { x1, y1, x2, y2 }, style: { stroke: FOCUS, lineWidth: 1.5, lineDash } },
      { type: "polygon", z2: 4, ignore: !hasRoom, shape: { points }, style: { fill: FOCUS } },
    ],
  };
}

/** For each kind, back to front: a function from a box and a look to an ECharts shape. */
export const SHAPES = {
  downtime: (box) => band(box, box.height - 2, { fill: HATCHING }),
  off: dots,
  standby: (box, { opacity }) => band(box, 4, { fill: STANDBY, opacity }),
  setup: (box, { opacity }) => band(box, Math.round(box.height * 0.4), { fill: SETUP, opacity }),
  processing: operation,
  moved: corner,
};
