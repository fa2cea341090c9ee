// The fastest, the balanced, and the greenest or cheapest plan, each with its trade.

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
  const versusFastest = (point) => ({ point, words: axis.trade(point, fastest), note: `than the ${axis.first}` });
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

const others = (text) => (text ? [element("span", { className: "others" }, text)] : []);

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
      element("span", { className: "hint" }, note, ...others(axis.others(point))),
    ),
  );
  refill(byId("choices"), buttons);
}
