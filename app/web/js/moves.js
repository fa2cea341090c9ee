// What a new plan has moved, beside the one that was being followed.

import { byId, setText } from "./dom.js";
import { factColumns } from "./order-facts.js";
import { jobButton } from "./orders.js";
import { drawTable, whenOpen } from "./table.js";

const TINY = 2e-6;
export const operationKey = ({ job, stage }) => JSON.stringify([job, stage]);

/** Returns another plan's operations in this shop's time, which a later export counts from a later start. */
function inOwnTime(shop, { operations }) {
  if (!shop.hasClock || !operations[0].start_at) return operations;
  return operations.map((each) => ({ ...each, start: shop.time(each.start_at) }));
}

/** Returns each operation that differs, with how it was `before` and is `after`; one of them may be missing. */
export function movesBetween(shop, old, schedule) {
  const [befores, afters] = [inOwnTime(shop, old), schedule.operations].map(
    (operations) => new Map(operations.map((each) => [operationKey(each), each])),
  );
  // Clock times are kept to the second.
  const tiny = shop.hasClock ? 1 / shop.seconds : TINY;
  return [...new Set([...afters.keys(), ...befores.keys()])]
    .map((key) => {
      const [before, after] = [befores.get(key), afters.get(key)];
      const shift =
        before && after && Math.abs(after.start - before.start) > tiny ? after.start - before.start : 0;
      const isElsewhere = Boolean(before && after) && before.machine !== after.machine;
      return {
        key,
        job: (after ?? before).job,
        stage: (after ?? before).stage,
        before,
        after,
        shift,
        isElsewhere,
        // It has another place on the floor's lists, which a later start alone does not give it.
        isMove: isElsewhere || Boolean(after?.moved),
      };
    })
    .filter(({ before, after, shift, isMove }) =>
      // What was to begin before now and is gone has been done, as planned.
      after ? !before || shift || isMove : before.start > shop.now - tiny,
    );
}

export function countMoves(moves) {
  const counted = (test) => moves.filter(test).length;
  const [added, dropped] = [counted((move) => !move.before), counted((move) => !move.after)];
  return [
    `${counted((move) => move.shift)} in time`,
    `${counted((move) => move.isElsewhere)} to another machine`,
    added && `${added} new`,
    dropped && `${dropped} gone`,
  ]
    .filter(Boolean)
    .join(", ");
}

function change(shop, { before, after, shift, isElsewhere, isMove }) {
  if (!before || !after) return after ? "New" : "Done or cancelled";
  const time = shift && `${shop.duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`;
  return [isElsewhere ? "Other machine" : isMove && "Other place in the list", time]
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
    cell: (move) => move[side] && `${shop.moment(move[side].start)} on ${move[side].machine}`,
  });
  const columns = [
    {
      title: "Order",
      key: (move) => move.job,
      cell: (move) => (move.after ? jobButton(move.job, onPick) : move.job),
    },
    ...factColumns(shop),
    { title: "Stage", key: (move) => move.stage, cell: (move) => move.stage },
    place("Was", "before"),
    place("Is now", "after"),
    { title: "Change", key: rank, cell: (move) => change(shop, move) },
  ];
  const byStart = moves.toSorted((a, b) => (a.after ?? a.before).start - (b.after ?? b.before).start);
  whenOpen(byId("moves"), (table) => drawTable(table, columns, byStart, ["Change", 1]));
}
