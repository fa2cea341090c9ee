// Round places on a time axis.

import { DAY, dayText, instantsAt, timeText } from "./clock.js";

const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, ...MINUTES.map((minutes) => minutes * 60)];

function decimalStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function clockStep(seconds) {
  if (seconds <= 0.5) return decimalStep(seconds);
  return CLOCK_STEPS.find((step) => step >= seconds) ?? decimalStep(seconds / 86_400) * 86_400;
}

/** The smallest round step of at least `least`, in the shop's unit of time. */
export const roundStep = (shop, least) =>
  shop.seconds ? clockStep(least * shop.seconds) / shop.seconds : decimalStep(least);

export function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** The times at which the shop's clock shows a multiple of `step` milliseconds, across clock changes too. */
function onTheClock(shop, step, from, to) {
  const [first, last] = [shop.instant(from), shop.instant(to)];
  const walls = [shop.offsetAt(first), shop.offsetAt(last)].flatMap((offset) =>
    multiples(step, first + offset, last + offset),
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
  const step = roundStep(shop, (to - from) / most);
  if (!shop.hasClock) {
    return {
      ticks: multiples(step, from, to).map((time) => ({ time, label: shop.duration(time) })),
      days: [],
    };
  }
  const milliseconds = Math.max(1, Math.round(step * shop.seconds * 1000));
  const labelled = (every, text) =>
    onTheClock(shop, every, from, to).map(({ time, wall }) => ({ time, label: text(wall) }));
  if (milliseconds >= DAY) return { ticks: labelled(milliseconds, dayText), days: [] };

  const days = labelled(DAY, dayText);
  const roomForFirstDay = !days.length || days[0].time - from > (1.2 * (to - from)) / most;
  if (roomForFirstDay) days.unshift({ time: from, label: dayText(shop.wall(from)) });
  return { ticks: labelled(milliseconds, timeText), days };
}
