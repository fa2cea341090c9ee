import { byId, element } from "./dom.js";

const GAP = 14;
const tooltip = byId("tooltip");

/** Shows lines of text, the first as a title, beside a point of the viewport. */
export function showTooltip(lines, x, y) {
  tooltip.replaceChildren(...lines.map((line) => element("p", {}, line)));
  tooltip.hidden = false;
  const { clientWidth, clientHeight } = document.documentElement;
  const left = Math.min(x + GAP, clientWidth - tooltip.offsetWidth - 8);
  const top = y + GAP + tooltip.offsetHeight > clientHeight ? y - GAP - tooltip.offsetHeight : y + GAP;
  tooltip.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
}

export function hideTooltip() {
  tooltip.hidden = true;
}

addEventListener("wheel", hideTooltip, { capture: true, passive: true });
addEventListener("touchmove", hideTooltip, { passive: true });
addEventListener("keydown", (event) => event.key === "Escape" && hideTooltip());
