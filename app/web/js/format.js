// Figures in plain words.

export const SECONDS = { second: 1, minute: 60, hour: 3600 };

const LOOSE = { maximumFractionDigits: 1, maximumSignificantDigits: 2, roundingPriority: "morePrecision" };
const loose = new Intl.NumberFormat("en", LOOSE);
const exact = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const compact = new Intl.NumberFormat("en", { notation: "compact" });

export const number = (value) => loose.format(value);
export const exactNumber = (value) => exact.format(value);
/** With two decimals, or more if it is less than a cent. */
export const moneyNumber = (value) => (Math.abs(value) < 0.01 && value ? loose : money).format(value);
export const compactNumber = (value) => compact.format(value);
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const capital = (word) => word[0].toUpperCase() + word.slice(1);
export const sentence = (text) => capital(/[.!?]$/.test(text) ? text : `${text}.`);

const MOST_LISTED = 6;

/** "A, B, C", or the first few "and 12 more". */
export function listed(names) {
  const more = names.length - MOST_LISTED;
  return names.slice(0, MOST_LISTED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

export function shopSize({ jobs, stages }) {
  const machines = stages.flatMap((stage) => stage.machines);
  return [count(jobs.length, "job"), count(stages.length, "stage"), count(machines.length, "machine")].join(
    ", ",
  );
}

/** "7 h 5 min", "12 min 30 s" or "0.4 s". */
export function span(seconds) {
  if (seconds < 60) return `${number(seconds)} s`;
  const whole = Math.round(seconds);
  const parts = [
    [Math.floor(whole / 3600), "h"],
    [Math.floor(whole / 60) % 60, "min"],
    [whole % 60, "s"],
  ];
  return parts.flatMap(([amount, unit]) => (amount ? `${number(amount)} ${unit}` : [])).join(" ");
}

function share(value, base) {
  if (base === 0) return "";
  const percent = (Math.abs(value - base) / base) * 100;
  if (percent < 0.1) return "under 0.1% ";
  return `${number(Number(percent.toFixed(percent < 1 ? 1 : 0)))}% `;
}

/** By how much `value` differs from `base`: "4% longer". */
export const change = (value, base, more, less) => share(value, base) + (value > base ? more : less);
