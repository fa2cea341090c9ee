// News of working hours: an extra shift, and a shift that changes for good.

import { DAY } from "../clock.js";
import { element } from "../dom.js";
import { capital } from "../format.js";
import { checkbox, field, moment, select, tick } from "./fields.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const SATURDAY = 6;

const machinesOn = (shop, { id }) => [...shop.machines.values()].filter(({ calendar }) => calendar === id);
const whose = (shop, calendar) =>
  machinesOn(shop, calendar)
    .map(({ id }) => id)
    .join(", ");

export const usedCalendars = (shop) =>
  (shop.instance.calendars ?? []).filter((calendar) => machinesOn(shop, calendar).length);

/** Returns the request's own copy of a calendar, so that several pieces of news can change it. */
function edited(news, calendar) {
  if (!news.calendars.some(({ id }) => id === calendar.id)) news.calendars.push(structuredClone(calendar));
  return news.calendars.find(({ id }) => id === calendar.id);
}

export function extraShift({ shop, now }) {
  const calendars = usedCalendars(shop);
  const own = calendars.length > 1 ? calendars.map((each) => [whose(shop, each), each.id]) : [];
  const who = select([["All machines", ""], ...own]);
  const today = shop.wall(now());
  const saturday = new Date(today + (SATURDAY - new Date(today).getUTCDay()) * DAY)
    .toISOString()
    .slice(0, 10);
  const [start, end] = ["06:00", "14:00"].map((time) =>
    Object.assign(moment(shop, undefined, true), { value: `${saturday}T${time}` }),
  );
  function tell(news) {
    const period = { start: shop.readInput(start), end: shop.readInput(end) };
    if (shop.time(period.end) <= Math.max(now(), shop.time(period.start)))
      throw new Error("An extra shift must end after it starts, and after now");
    for (const calendar of calendars.filter(({ id }) => !who.value || id === who.value))
      (edited(news, calendar).open ??= []).push(period);
  }
  return { fields: [field("Worked by", who), field("From", start), field("Until", end)], tell };
}

function shiftWords({ days, start, end }) {
  const names = DAYS.filter((day) => !days?.length || days.includes(day)).map(capital);
  const isRun = names.length > 2 && DAYS.map(capital).join().includes(names.join());
  return `${isRun ? `${names[0]}–${names.at(-1)}` : names.join(", ")} ${start.slice(0, 5)}–${end.slice(0, 5)}`;
}

export function changedShift({ shop }) {
  const calendars = usedCalendars(shop);
  const entries = calendars.flatMap((calendar) =>
    [...calendar.shifts, undefined].map((shift) => ({ calendar, shift })),
  );
  const words = ({ calendar, shift }) =>
    (shift ? shiftWords(shift) : "A new shift") + (calendars.length > 1 ? ` (${whose(shop, calendar)})` : "");
  const which = select(entries.map((entry, index) => [words(entry), index]));
  const [start, end] = [0, 1].map(() => element("input", { type: "time", required: true }));
  const boxes = DAYS.map(() => checkbox());
  which.onchange = () => {
    const { shift = { days: DAYS.slice(0, 5), start: "", end: "" } } = entries[which.value];
    // An input for a time of day has no 24:00.
    [start.value, end.value] = [shift.start, shift.end].map((time) => time.slice(0, 5).replace("24:", "00:"));
    boxes.forEach((box, day) => (box.checked = !shift.days?.length || shift.days.includes(DAYS[day])));
  };
  which.onchange();
  function tell(news) {
    const { calendar, shift } = entries[which.value];
    const [own, days] = [edited(news, calendar), DAYS.filter((_, day) => boxes[day].checked)];
    own.shifts = own.shifts.filter((each) => JSON.stringify(each) !== JSON.stringify(shift));
    if (days.length) own.shifts.push({ days, start: start.value, end: end.value });
  }
  const days = element(
    "div",
    { className: "days wide", role: "group", ariaLabel: "Days" },
    ...DAYS.map((day, index) => tick(capital(day), boxes[index])),
    element("span", { className: "hint" }, "Untick all to drop the shift."),
  );
  return { fields: [field("Shift", which), field("Starts", start), field("Ends", end), days], tell };
}
