import { dayText, offsetText, readOffset, timeText, zoneOffsets } from "./clock.js";
import { SECONDS, exactNumber, moneyNumber, number, span } from "./format.js";

/** An instance, and how to say its times and energies. */
export class Shop {
  constructor(instance) {
    this.instance = instance;
    this.jobs = new Map(instance.jobs.map((job) => [job.id, job]));
    this.machines = new Map(
      instance.stages.flatMap((stage) => stage.machines).map((each) => [each.id, each]),
    );
    /** Seconds in one unit of time; undefined in a shop of plain numbers. */
    this.seconds = SECONDS[instance.time_unit];
    this.hasWeights = instance.jobs.some((job) => job.due != null && (job.tardiness_weight ?? 1) !== 1);
    this.latenessName = this.hasWeights ? "weighted lateness" : "total lateness";
    this.hasClock = Boolean(instance.start_time);
    if (this.hasClock) {
      const offset = readOffset(instance.start_time);
      const zoned = instance.time_zone && zoneOffsets(instance.time_zone);
      this.origin = Date.parse(instance.start_time);
      this.offsetAt = zoned || (() => offset);
      this.zoneName = zoned ? instance.time_zone : `UTC${offsetText(offset)}`;
    }
  }

  /** Turns a point in time of the instance, be it a number or a timestamp, into a number. */
  time(moment) {
    return typeof moment === "string" ? this.timeAt(Date.parse(moment)) : moment;
  }

  timeAt(instant) {
    return (instant - this.origin) / 1000 / this.seconds;
  }

  instant(time) {
    return this.origin + time * this.seconds * 1000;
  }

  wall(time) {
    const instant = Math.round(this.instant(time) / 1000) * 1000;
    return instant + this.offsetAt(instant);
  }

  moment(time) {
    if (!this.hasClock) return this.duration(time);
    const wall = this.wall(time);
    return `${dayText(wall)} ${timeText(wall)}`;
  }

  period(start, end) {
    const oneDay = this.hasClock && dayText(this.wall(start)) === dayText(this.wall(end));
    const until = oneDay ? timeText(this.wall(end)) : this.moment(end);
    return `${this.moment(start)} – ${until} (${this.duration(end - start)})`;
  }

  duration(time) {
    if (time === 0 || !this.seconds) return exactNumber(time);
    return span(time * this.seconds);
  }

  energy(amount) {
    return this.seconds ? `${number(amount)} kWh` : number(amount);
  }

  cost(amount) {
    return [moneyNumber(amount), this.instance.currency].filter(Boolean).join(" ");
  }

  carbon(amount) {
    return `${number(amount)} kg CO₂`;
  }

  /** Of energy, cost or carbon; undefined where that is a plain number. */
  unitOf(key) {
    return { energy: this.seconds && "kWh", cost: this.instance.currency, carbon: "kg CO₂" }[key];
  }

  /** An amount of energy, cost or carbon that is clear without a label. */
  named(key, amount) {
    return this.unitOf(key) ? this[key](amount) : `${key} ${this[key](amount)}`;
  }

  /** The unit of the rate behind cost or carbon. */
  rateUnit(key) {
    return `${this.unitOf(key) ?? ""}${this.seconds ? `${this.unitOf(key) ? "/" : "per "}kWh` : ""}`;
  }

  power(amount) {
    return this.seconds ? `${number(amount)} kW` : number(amount);
  }

  /** The steady power that uses a segment's energy over its length. */
  powerOf({ start, end, energy }) {
    return end > start ? energy / ((end - start) * (this.seconds ? this.seconds / 3600 : 1)) : 0;
  }
}
