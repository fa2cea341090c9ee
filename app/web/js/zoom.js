// The stretch of time in view, shared by the charts on the time axis.

const DEEPEST = 10_000;

const length = ({ from, to }) => to - from;

/** Returns the `whole` time that a plan covers, and the part of it that is in view at first: its `home`. */
export function planRanges(shop, { rows, makespan }) {
  const starts = rows.flatMap(({ segments }) => segments.filter(({ job }) => job).map(({ start }) => start));
  const first = (times) => times.reduce((least, time) => Math.min(least, time), makespan);
  // Time 0 is left out where work starts long after it.
  const begin = first(starts) < 0 || first(starts) > makespan / 4 ? first(starts) : 0;
  // So is history, where it would leave the work to come less than a quarter of the chart.
  const ahead = makespan - shop.now;
  const from = ahead > 0 && shop.now - begin > 3 * ahead ? shop.now - ahead / 10 : begin;
  const to = makespan + ((makespan - from) / 100 || 1);
  return { whole: { from: begin, to }, home: { from, to } };
}

class Zoom extends EventTarget {
  whole = { from: 0, to: 1 };
  home = this.whole;
  range = this.whole;

  get isHome() {
    const isNear = (edge) => Math.abs(this.range[edge] - this.home[edge]) <= length(this.home) / DEEPEST;
    return isNear("from") && isNear("to");
  }

  /** Starts over for another plan, whose charts are yet to be drawn. Without a valid range it shows its home. */
  reset({ whole, home }, from, to) {
    [this.whole, this.home] = [whole, home];
    this.range = from < to ? this.#within(from, to) : home;
  }

  /** Moves the view. `source` is a chart that shows the range already. */
  show(from, to, source) {
    this.range = this.#within(from, to);
    this.dispatchEvent(new CustomEvent("change", { detail: source }));
  }

  showHome() {
    this.show(this.home.from, this.home.to);
  }

  scale(factor, centre = (this.range.from + this.range.to) / 2) {
    const half = (this.range.to - this.range.from) / factor / 2;
    this.show(centre - half, centre + half);
  }

  /** Pans to a period that is out of view. */
  reveal({ start, end }) {
    if (end <= this.range.from || start >= this.range.to) this.scale(1, (start + end) / 2);
  }

  /** Where a time lies across the view, from 0 to 1. */
  share(time) {
    return (time - this.range.from) / (this.range.to - this.range.from);
  }

  /** The options that give a chart this time axis. */
  chartOptions(filterMode, ...controls) {
    const gestures = { type: "inside", zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false };
    const minSpan = (100 * length(this.home)) / length(this.whole) / DEEPEST;
    const common = { filterMode, minSpan, ...this.#percentages() };
    return {
      xAxis: { type: "value", show: false, min: this.whole.from, max: this.whole.to },
      dataZoom: [gestures, ...controls].map((control) => ({ ...control, ...common })),
    };
  }

  /** Lets a chart's gestures move the view, and makes it follow the other controls. */
  connect(chart) {
    chart.on("datazoom", (event) => {
      const { start, end } = event.batch?.[0] ?? event;
      const time = (percent) => this.whole.from + ((this.whole.to - this.whole.from) * percent) / 100;
      this.show(time(start), time(end), chart);
    });
    this.addEventListener("change", ({ detail: source }) => {
      if (source !== chart)
        chart.dispatchAction({ type: "dataZoom", ...this.#percentages() }, { silent: true });
    });
    // ECharts would swallow every turn of the wheel, and the page could not be scrolled past the chart.
    const leaveToPage = (event) => event.ctrlKey || event.stopPropagation();
    for (const type of ["wheel", "mousewheel"]) {
      chart.getDom().addEventListener(type, leaveToPage, { capture: true, passive: true });
    }
  }

  #within(from, to) {
    const shown = Math.min(Math.max(to - from, length(this.home) / DEEPEST), length(this.whole));
    const start = Math.max(Math.min(from, this.whole.to - shown), this.whole.from);
    return { from: start, to: start + shown };
  }

  #percentages() {
    const percent = (time) => ((time - this.whole.from) / (this.whole.to - this.whole.from)) * 100;
    return { start: percent(this.range.from), end: percent(this.range.to) };
  }
}

export const zoom = new Zoom();
