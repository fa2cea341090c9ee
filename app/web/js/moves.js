// What a new plan has moved, beside the one that was being followed.

import { byId, setText } from "./dom.js";
import { factColumns } from "./order-facts.js";
import { jobButton } from "./orders.js";
import { machineWords, operationName, paired, plannedRoutes } from "./routes.js";
import { drawTable, whenOpen } from "./table.js";

const TINY = 2e-6;

/** Returns another plan's operations in this shop's time, which a later export counts from a later start. */
function inOwnTime(shop, { operations }) {
  if (!shop.hasClock || !operations[0].start_at) return operations;
  return operations.map((each) => ({ ...each, start: shop.time(each.start_at) }));
}

/** Returns each operation that differs, with how it was `before` and is `after`; one of them may be missing. */
export function movesBetween(shop, old, schedule) {
  const [befores, afters] = [{ operations: inOwnTime(shop, old) }, schedule].map(plannedRoutes);
  // Clock times are kept to the second.
  const tiny = shop.hasClock ? 1 / shop.seconds : TINY;
  return [...new Set([...afters.keys(), ...befores.keys()])]
    .flatMap((job) => paired(shop.jobs.get(job), befores.get(job) ?? [], afters.get(job) ?? []))
    .map(([before, after]) => {
      const shift =
        before && after && Math.abs(after.start - before.start) > tiny ? after.start - before.start : 0;
      const isElsewhere = Boolean(before && after) && before.machine !== after.machine;
      return {
        job: (after ?? before).job,
        name: operationName(shop, after ?? before),
        before,
        after,
        shift,
        isElsewhere,
        isOtherMode: Boolean(before && after) && !isElsewhere && before.mode !== after.mode,
        // It has another place on the floor's lists, which a later start alone does not give it.
        isMove: isElsewhere || Boolean(after?.moved),
      };
    })
    .filter(({ before, after, shift, isMove, isOtherMode }) =>
      // What was to begin before now and is gone has been done, as planned.
      after ? !before || shift || isMove || isOtherMode : before.start > shop.now - tiny,
    );
}

export function countMoves(moves) {
  const counted = (test) => moves.filter(test).length;
  const modes = counted((move) => move.isOtherMode);
  const [added, dropped] = [counted((move) => !move.before), counted((move) => !move.after)];
  return [
    `${counted((move) => move.shift)} in time`,
    `${counted((move) => move.isElsewhere)} to another machine`,
    modes && `${modes} to another mode`,
    added && `${added} new`,
    dropped && `${dropped} gone`,
  ]
    .filter(Boolean)
    .join(", ");
}

function change(shop, { before, after, shift, isElsewhere, isMove, isOtherMode }) {
  if (!before || !after) return after ? "New" : "Done or cancelled";
  const time = shift && `${shop.duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`;
  return [
    isElsewhere ? "Other machine" : isMove && "Other place in the list",
    isOtherMode && "Other mode",
    time,
  ]
    .filter(Boolean)
    .join(", ");
}

/** Moves come first, then what is new or gone, and last what only starts at another time. */
const rank = ({ isMove, before, after }) => (isMove ? 0 : before && after ? 2 : 1);

/** `against` names the other plan. */
export function drawMoves(shop, moves, against, onPick) {
  byId("moves").hidden = !moves;
  if (!moves) return;
  setText(byId("moves-note"), `against ${against}: ${moves.length ? countMoves(moves) : "nothing"}`);
  const place = (title, side) => ({
    title,
    key: (move) => move[side]?.start,
    cell: (move) => move[side] && `${shop.moment(move[side].start)} on ${machineWords(move[side])}`,
  });
  const columns = [
    {
      title: "Order",
      key: (move) => move.job,
      cell: (move) => (move.after ? jobButton(move.job, onPick) : move.job),
    },
    ...factColumns(shop),
    { title: "Operation", key: (move) => move.name, cell: (move) => move.name },
    place("Was", "before"),
    place("Is now", "after"),
    { title: "Change", key: rank, cell: (move) => change(shop, move) },
  ];
  const byStart = moves.toSorted((a, b) => (a.after ?? a.before).start - (b.after ?? b.before).start);
  whenOpen(byId("moves"), (table) => drawTable(table, columns, byStart, ["Change", 1]));
}
