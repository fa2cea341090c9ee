// What a front trades, and the words for it.

import { capital, change, count } from "./format.js";

const SPENT = {
  energy: { noun: "energy", last: "greenest", verb: "use", better: "uses less energy" },
  cost: { noun: "cost", last: "cheapest", verb: "cost", better: "costs less" },
  carbon: { noun: "carbon", last: "greenest", verb: "emit", better: "emits less carbon" },
  moves: { noun: "moves", last: "steadiest", better: "has fewer moves" },
};

export class Axis {
  #shop;

  constructor(shop, front) {
    this.#shop = shop;
    [this.key, this.spent] = front.objectives;
    this.isLateness = this.key === "tardiness";
    this.isMoves = this.spent === "moves";
    this.title = this.isLateness ? capital(shop.latenessName) : "Total time";
    /** The name of the first point. */
    this.first = this.isLateness ? "least late" : "fastest";
    /** The plan to show at first. Later orders, and moves that no due date needs, are the planner's choice. */
    this.opening = this.isLateness ? "fastest" : this.isMoves ? "steadiest" : "balanced";
    Object.assign(this, SPENT[this.spent]);
    /** The plans that are offered by name. */
    this.names = ["fastest", "balanced", this.last];
  }

  name(name) {
    return name === "fastest" ? this.first : name;
  }

  /** A point's two objectives in one line. */
  totals(point) {
    if (this.isMoves) return `${this.#shop.moves(point.moves)}: ${this.#outcome(point)}`;
    const [time, spent] = [this.#shop.duration(point[this.key]), this.#shop[this.spent](point[this.spent])];
    if (!this.#shop.seconds)
      return `${this.isLateness ? "lateness" : "time"} ${time} · ${this.noun} ${spent}`;
    const amount = this.#shop.unitOf(this.spent) ? spent : `${this.noun} ${spent}`;
    if (!this.isLateness) return `${time} · ${amount}`;
    return `${point.tardiness ? `${time} late` : "On time"} · ${amount}`;
  }

  #outcome({ tardiness, makespan }) {
    const shop = this.#shop;
    if (this.isLateness) return tardiness ? `${shop.roughly(tardiness)} late` : "on time";
    return shop.hasClock ? `ends ${shop.moment(makespan)}` : `total time ${shop.duration(makespan)}`;
  }

  /** What else a point uses, costs, emits and moves; empty in a first plan of a shop without rates. */
  others(point) {
    const keys = Object.keys(SPENT).filter((key) => key !== this.spent && point[key] != null);
    const words = (key) =>
      key === "moves" ? this.#shop.moves(point.moves) : this.#shop.named(key, point[key]);
    return keys.map(words).join(" · ");
  }

  /** What `point` gives and takes beside `base`: "4% longer, 9% less energy". */
  trade(point, base) {
    // Lateness often starts from 0, of which there is no percentage.
    const later = point.tardiness - base.tardiness;
    const time = this.isLateness
      ? `${this.#shop.duration(Math.abs(later))} ${later > 0 ? "later" : "less late"}`
      : change(point.makespan, base.makespan, "longer", "shorter");
    return capital(`${time}, ${this.#saving(point[this.spent], base[this.spent])}`);
  }

  #saving(value, base) {
    if (this.isMoves) return count(Math.abs(value - base), `${value > base ? "more" : "fewer"} move`);
    if (this.spent !== "cost") return `${change(value, base, "more", "less")} ${this.noun}`;
    // Nor is there a percentage of a bill that may be negative.
    if (value > 0 && base > 0) return change(value, base, "dearer", "cheaper");
    return `${this.#shop.cost(Math.abs(value - base))} ${value > base ? "dearer" : "cheaper"}`;
  }
}
