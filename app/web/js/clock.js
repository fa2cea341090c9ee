// Wall-clock time in the shop's zone, whatever the browser's is.
// An instant is in milliseconds since 1970; a wall time is an instant plus the zone's offset, read as UTC.

export const DAY = 86_400_000;

const dayFormat = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
});

export const dayText = (wall) => dayFormat.format(wall).replace(",", "");

/** "06:30", with seconds only where there are some. */
export function timeText(wall) {
  const digits = wall % 1000 ? 12 : wall % 60_000 ? 8 : 5;
  return new Date(wall).toISOString().split("T")[1].slice(0, digits);
}

/** Reads the offset that ends a text such as "…T06:00:00+01:00" or "GMT-05:00"; none means UTC. */
export function readOffset(text) {
  const [, sign, hours = 0, minutes = 0] = text.match(/([+-])(\d\d):(\d\d)$/) ?? [];
  return (sign === "-" ? -1 : 1) * (hours * 60 + Number(minutes)) * 60_000;
}

export const offsetText = (offset) => (offset < 0 ? "-" : "+") + timeText(Math.abs(offset));

export const browserZone = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** The zone that always has a timestamp's offset, if there is one. IANA counts these zones westwards. */
export function fixedZone(timestamp) {
  const hours = readOffset(timestamp) / 3_600_000;
  return Number.isInteger(hours) ? `Etc/GMT${hours > 0 ? "-" : "+"}${Math.abs(hours)}` : undefined;
}

/** Returns a function from an instant to the zone's offset, or null if the browser does not know the zone. */
export function zoneOffsets(timeZone) {
  try {
    const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    return (instant) => readOffset(format.format(instant));
  } catch {
    return null;
  }
}

/** Returns the instants at which a zone's clocks show `wall`: none or two around a clock change. */
export function instantsAt(wall, offsetAt) {
  const offsets = new Set([offsetAt(wall - DAY), offsetAt(wall + DAY)]);
  return [...offsets]
    .map((offset) => wall - offset)
    .filter((instant) => instant + offsetAt(instant) === wall);
}
