// What a front trades against energy, total time or lateness, and the words for it.

import { capital, change } from "./format.js";

export class Axis {
  #shop;

  constructor(shop, front) {
    this.#shop = shop;
    [this.key] = front.objectives;
    this.isLateness = this.key === "tardiness";
    this.title = this.isLateness ? capital(shop.latenessName) : "Total time";
    /** The name of the first point. */
    this.first = this.isLateness ? "least late" : "fastest";
  }

  name(name) {
    return name === "fastest" ? this.first : name;
  }

  /** A point's two objectives in one line. */
  totals(point) {
    const [time, energy] = [this.#shop.duration(point[this.key]), this.#shop.energy(point.energy)];
    if (!this.#shop.seconds) return `${this.isLateness ? "lateness" : "time"} ${time} · energy ${energy}`;
    if (!this.isLateness) return `${time} · ${energy}`;
    return `${point.tardiness ? `${time} late` : "On time"} · ${energy}`;
  }

  /** What `point` gives and takes beside `base`: "4% longer, 9% less energy". */
  trade(point, base) {
    // Lateness often starts from 0, of which there is no percentage.
    const later = point.tardiness - base.tardiness;
    const time = this.isLateness
      ? `${this.#shop.duration(Math.abs(later))} ${later > 0 ? "later" : "less late"}`
      : change(point.makespan, base.makespan, "longer", "shorter");
    return capital(`${time}, ${change(point.energy, base.energy, "more", "less")} energy`);
  }
}
