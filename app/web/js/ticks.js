// Round places on a time axis.

import { DAY, dayText, instantsAt, timeText } from "./clock.js";

const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const CLOCK_GAPS = [1, 2, 5, 10, 15, 30, ...MINUTES.map((minutes) => minutes * 60)];

function decimalGap(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((gap) => gap >= least);
}

function clockGap(seconds) {
  if (seconds <= 0.5) return decimalGap(seconds);
  return CLOCK_GAPS.find((gap) => gap >= seconds) ?? decimalGap(seconds / 86_400) * 86_400;
}

/** The smallest round gap of at least `least`, in the shop's unit of time. */
export const roundGap = (shop, least) =>
  shop.seconds ? clockGap(least * shop.seconds) / shop.seconds : decimalGap(least);

export function multiples(gap, from, to) {
  const first = Math.ceil(from / gap);
  return Array.from({ length: Math.floor(to / gap) - first + 1 }, (_, index) => (first + index) * gap);
}

/** The times at which the shop's clock shows a multiple of `gap` milliseconds, across clock changes too. */
function onTheClock(shop, gap, from, to) {
  const [first, last] = [shop.instant(from), shop.instant(to)];
  const walls = [shop.offsetAt(first), shop.offsetAt(last)].flatMap((offset) =>
    multiples(gap, first + offset, last + offset),
  );
  return [...new Set(walls)]
    .flatMap((wall) =>
      instantsAt(wall, shop.offsetAt).map((instant) => ({ wall, time: shop.timeAt(instant) })),
    )
    .filter(({ time }) => from <= time && time <= to)
    .sort((a, b) => a.time - b.time);
}

/** Returns at most about `most` labelled ticks and, where those are times of day, the days they fall in. */
export function ticks(shop, { from, to }, most) {
  const gap = roundGap(shop, (to - from) / most);
  if (!shop.hasClock) {
    return {
      ticks: multiples(gap, from, to).map((time) => ({ time, label: shop.duration(time) })),
      days: [],
    };
  }
  const milliseconds = Math.max(1, Math.round(gap * shop.seconds * 1000));
  const labelled = (every, text) =>
    onTheClock(shop, every, from, to).map(({ time, wall }) => ({ time, label: text(wall) }));
  if (milliseconds >= DAY) return { ticks: labelled(milliseconds, dayText), days: [] };

  const days = labelled(DAY, dayText);
  const roomForFirstDay = !days.length || days[0].time - from > (1.2 * (to - from)) / most;
  if (roomForFirstDay) days.unshift({ time: from, label: dayText(shop.wall(from)) });
  return { ticks: labelled(milliseconds, timeText), days };
}
