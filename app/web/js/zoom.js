// The stretch of time in view, shared by the charts on the time axis.

const DEEPEST = 10_000;

class Zoom extends EventTarget {
  whole = { from: 0, to: 1 };
  range = this.whole;

  get isWhole() {
    return this.range.to - this.range.from >= (this.whole.to - this.whole.from) * 0.9999;
  }

  /** Starts over for another plan, whose charts are yet to be drawn. Without a valid range it shows the whole. */
  reset(whole, from, to) {
    this.whole = whole;
    this.range = from < to ? this.#within(from, to) : whole;
  }

  /** Moves the view. `source` is a chart that shows the range already. */
  show(from, to, source) {
    this.range = this.#within(from, to);
    this.dispatchEvent(new CustomEvent("change", { detail: source }));
  }

  showWhole() {
    this.show(this.whole.from, this.whole.to);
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
    const common = { filterMode, minSpan: 100 / DEEPEST, ...this.#percentages() };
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
    const most = this.whole.to - this.whole.from;
    const length = Math.min(Math.max(to - from, most / DEEPEST), most);
    const start = Math.max(Math.min(from, this.whole.to - length), this.whole.from);
    return { from: start, to: start + length };
  }

  #percentages() {
    const percent = (time) => ((time - this.whole.from) / (this.whole.to - this.whole.from)) * 100;
    return { start: percent(this.range.from), end: percent(this.range.to) };
  }
}

export const zoom = new Zoom();
