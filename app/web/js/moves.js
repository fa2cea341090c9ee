// What a new plan has moved, beside the one that was being followed.

import { byId, setText } from "./dom.js";
import { jobButton } from "./orders.js";
import { drawTable, whenOpen } from "./table.js";

const TINY = 2e-6;
export const operationKey = ({ job, stage }) => JSON.stringify([job, stage]);

/** Returns each operation that differs, with how it was `before` and is `after`; one of them may be missing. */
export function movesBetween(old, schedule) {
  const [befores, afters] = [old, schedule].map(
    ({ operations }) => new Map(operations.map((each) => [operationKey(each), each])),
  );
  return [...new Set([...afters.keys(), ...befores.keys()])]
    .map((key) => {
      const [before, after] = [befores.get(key), afters.get(key)];
      const shift =
        before && after && Math.abs(after.start - before.start) > TINY ? after.start - before.start : 0;
      const isElsewhere = Boolean(before && after) && before.machine !== after.machine;
      return {
        key,
        job: (after ?? before).job,
        stage: (after ?? before).stage,
        before,
        after,
        shift,
        isElsewhere,
      };
    })
    .filter(({ before, after, shift, isElsewhere }) => !before || !after || shift || isElsewhere);
}

export function countMoves(moves) {
  const counted = (test) => moves.filter(test).length;
  const [added, dropped] = [counted((move) => !move.before), counted((move) => !move.after)];
  return [
    `${counted((move) => move.shift)} in time`,
    `${counted((move) => move.isElsewhere)} to another machine`,
    added && `${added} new`,
    dropped && `${dropped} cancelled`,
  ]
    .filter(Boolean)
    .join(", ");
}

function change(shop, { before, after, shift, isElsewhere }) {
  if (!before || !after) return after ? "New" : "Cancelled";
  const time = shift && `${shop.duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`;
  return [isElsewhere && "Other machine", time].filter(Boolean).join(", ");
}

/** `against` names the other plan. */
export function drawMoves(shop, moves, against, onPick) {
  byId("moves").hidden = !moves;
  if (!moves) return;
  setText(byId("moves-note"), `${moves.length} operations differ from ${against}`);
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
    { title: "Stage", key: (move) => move.stage, cell: (move) => move.stage },
    place("Was", "before"),
    place("Is now", "after"),
    { title: "Change", key: (move) => -Math.abs(move.shift), cell: (move) => change(shop, move) },
  ];
  whenOpen(byId("moves"), (table) => drawTable(table, columns, moves, ["Is now", 1]));
}
