// The fastest, balanced and greenest plans, each with its trade.

import { byId, element, refill } from "./dom.js";
import { capital } from "./format.js";

function offers(axis, { points, named, final }) {
  const [fastest, greenest] = [points[0], points.at(-1)];
  if (points.length === 1) {
    const better = axis.isLateness ? "less late" : "shorter";
    const note = `No other plan found${final ? "" : " so far"} is ${better} or uses less energy`;
    const words = `${capital(axis.first)} and greenest at once`;
    return [{ name: "balanced", title: "Best plan", point: fastest, words, note }];
  }
  const balanced = points.find((point) => point.id === named.balanced);
  const versusFastest = (point) => ({ point, words: axis.trade(point, fastest), note: `than the ${axis.first}` });
  const noMiddle = {
    point: fastest,
    words: `The same as the ${axis.first}`,
    note: "No plan in between is a better deal",
  };
  return [
    { name: "fastest", point: fastest, words: axis.trade(fastest, greenest), note: "than the greenest" },
    { name: "balanced", ...(balanced === fastest ? noMiddle : versusFastest(balanced)) },
    { name: "greenest", ...versusFastest(greenest) },
  ];
}

export function drawChoices(axis, front, chosen, onChoose) {
  const buttons = offers(axis, front).map(({ name, title = capital(axis.name(name)), point, words, note }) =>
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
      element("span", { className: "totals" }, axis.totals(point)),
      element("span", { className: "trade" }, words),
      element("span", { className: "hint" }, note),
    ),
  );
  refill(byId("choices"), buttons);
}
