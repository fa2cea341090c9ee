import { DAY, dayText, instantsAt, offsetText, readOffset, timeText, zoneOffsets } from "./clock.js";
import { SECONDS, count, exactNumber, moneyNumber, number, span } from "./format.js";

/** An instance, and how to say its times and energies. */
export class Shop {
  constructor(instance) {
    this.instance = instance;
    this.jobs = new Map(instance.jobs.map((job) => [job.id, job]));
    /** By part: the ids of the jobs that come `after` it. */
    this.assemblies = new Map();
    for (const { id, after = [] } of instance.jobs)
      for (const part of after) this.assemblies.set(part, [...(this.assemblies.get(part) ?? []), id]);
    this.stageOf = new Map(instance.stages.flatMap((stage) => stage.machines.map(({ id }) => [id, stage])));
    this.machines = new Map(
      instance.stages.flatMap((stage) => stage.machines).map((each) => [each.id, each]),
    );
    /** Seconds in one unit of time; undefined in a shop of plain numbers. */
    this.seconds = SECONDS[instance.time_unit];
    this.hasDueDates = instance.jobs.some((job) => job.due != null);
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
    this.now = this.time(instance.now ?? 0);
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

  /** In ISO 8601 with the shop's offset, which a shop without a zone keeps as its own. */
  timestamp(time) {
    const offset = this.offsetAt(this.instant(time));
    return new Date(this.wall(time)).toISOString().slice(0, 19) + offsetText(offset);
  }

  moment(time) {
    if (!this.hasClock) return this.duration(time);
    const wall = this.wall(time);
    return `${dayText(wall)} ${timeText(wall)}`;
  }

  /** Whether a due date is a whole day's: midnight, unless the planner has said that dates mean their start. */
  isEndOfDay(time) {
    const isMidnight = this.hasClock && time != null && this.wall(time) % DAY === 0;
    return isMidnight && this.instance.metadata?.profile?.due_dates !== "start_of_day";
  }

  due(time) {
    return this.isEndOfDay(time) ? dayText(this.wall(time) - DAY) : this.moment(time);
  }

  /** A point in time as the value of an input: the wall clock to the minute, or a number. */
  inputText(time) {
    return this.hasClock
      ? new Date(this.wall(time)).toISOString().slice(0, 16)
      : String(Number(time.toFixed(6)));
  }

  /** Returns such an input's value for a request, or null. Of a time that the clocks repeat it takes the first. */
  readInput({ value }) {
    if (!value || !this.hasClock) return value ? Number(value) : null;
    const [instant] = instantsAt(Date.parse(`${value}Z`), this.offsetAt);
    if (instant === undefined) throw new Error(`The clocks skip ${value.replace("T", " ")}`);
    // A start that has seconds cannot be entered.
    return new Date(
      instant < this.origin && this.origin - instant < 60_000 ? this.origin : instant,
    ).toISOString();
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

  /** A duration that is rounded to minutes once it is long. */
  roughly(time) {
    const seconds = time * this.seconds;
    return seconds > 600 ? span(Math.round(seconds / 60) * 60) : this.duration(time);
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

  moves(amount) {
    return amount ? count(amount, "move") : "No moves";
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
