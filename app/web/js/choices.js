// The fastest, the balanced, and the greenest, cheapest or steadiest plan, each with its trade.

import { byId, element, refill } from "./dom.js";
import { capital } from "./format.js";

function offers(axis, { points, named, final }) {
  const [fastest, last] = [points[0], points.at(-1)];
  if (points.length === 1) {
    const better = axis.isLateness ? "less late" : "shorter";
    const note = `No other plan found${final ? "" : " so far"} is ${better} or ${axis.better}`;
    const words = `${capital(axis.first)} and ${axis.last} at once`;
    return [{ name: "balanced", title: "Best plan", point: fastest, words, note }];
  }
  const balanced = points.find((point) => point.id === named.balanced);
  const versusFastest = (point) => ({
    point,
    words: axis.trade(point, fastest),
    note: `than the ${axis.first}`,
  });
  const noMiddle = {
    point: fastest,
    words: `The same as the ${axis.first}`,
    note: "No plan in between is a better deal",
  };
  return [
    { name: "fastest", point: fastest, words: axis.trade(fastest, last), note: `than the ${axis.last}` },
    { name: "balanced", ...(balanced === fastest ? noMiddle : versusFastest(balanced)) },
    { name: axis.last, ...versusFastest(last) },
  ];
}

/** On a front of moves, each offer says what its moves buy. */
function offersOfMoves(shop, axis, { points, named, final }) {
  const steadiest = points.at(-1);
  const gain = (point) =>
    `${shop.roughly(steadiest[axis.key] - point[axis.key])} ${axis.isLateness ? "less late" : "shorter"}`;
  const offer = (name, note) => {
    const point = points.find(({ id }) => id === named[name]);
    return {
      name,
      point,
      totals: "",
      words: axis.totals(point),
      note: note ?? `${gain(point)} than the steadiest`,
    };
  };
  if (points.length === 1) {
    const note = `No move found${final ? "" : " so far"} would help`;
    return [{ ...offer("fastest", axis.isLateness && !steadiest.tardiness ? "" : note), title: "Best plan" }];
  }
  const hasMiddle = ![named.fastest, named.steadiest].includes(named.balanced);
  const lists = steadiest.moves ? "The fewest moves found" : "Every machine keeps its list";
  return [offer("fastest"), hasMiddle && offer("balanced"), offer("steadiest", lists)].filter(Boolean);
}

const others = (text) => (text ? [element("span", { className: "others" }, text)] : []);

export function drawChoices(shop, axis, front, chosen, onChoose) {
  const offered = axis.isMoves ? offersOfMoves(shop, axis, front) : offers(axis, front);
  const buttons = offered.map(({ name, title = capital(axis.name(name)), point, totals, words, note }) =>
    element(
      "button",
      {
        type: "button",
        className: `choice ${name}`,
        value: name,
        ariaPressed: String(point.id === chosen?.id),
        onclick: () => onChoose(name),
      },
      element("span", { className: "name" }, title),
      element("span", { className: "totals" }, totals ?? axis.totals(point)),
      element("span", { className: "trade" }, words),
      element("span", { className: "hint" }, note, ...others(axis.others(point))),
    ),
  );
  refill(byId("choices"), buttons);
}
