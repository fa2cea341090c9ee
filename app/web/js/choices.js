// The fastest, balanced and greenest plans, each with its trade.

import { byId, element, refill } from "./dom.js";
import { capital, trade } from "./format.js";

function offers({ points, named, final }) {
  const [fastest, greenest] = [points[0], points.at(-1)];
  if (points.length === 1) {
    const note = `No other plan found${final ? "" : " so far"} is shorter or uses less energy`;
    return [
      { name: "balanced", title: "Best plan", point: fastest, words: "Fastest and greenest at once", note },
    ];
  }
  const balanced = points.find((point) => point.id === named.balanced);
  const versusFastest = (point) => ({ point, words: trade(point, fastest), note: "than the fastest" });
  const noMiddle = {
    point: fastest,
    words: "The same as the fastest",
    note: "No plan in between is a better deal",
  };
  return [
    { name: "fastest", point: fastest, words: trade(fastest, greenest), note: "than the greenest" },
    { name: "balanced", ...(balanced === fastest ? noMiddle : versusFastest(balanced)) },
    { name: "greenest", ...versusFastest(greenest) },
  ];
}

export function drawChoices(shop, front, chosen, onChoose) {
  const buttons = offers(front).map(({ name, title = capital(name), point, words, note }) =>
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
      element("span", { className: "totals" }, shop.totals(point)),
      element("span", { className: "trade" }, words),
      element("span", { className: "hint" }, note),
    ),
  );
  refill(byId("choices"), buttons);
}
