// Users' text reaches the page only as text nodes, through these helpers or textContent.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Sets a node's text only if it differs, so that a screen reader does not repeat it at every poll. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Replaces a node's children. If one had the focus, its successor with the same `value` or `href` gets it. */
export function refill(parent, children) {
  const identity = (node) => node.value ?? node.href;
  const focused = parent.contains(document.activeElement) && identity(document.activeElement);
  parent.replaceChildren(...children);
  if (!focused) return;
  const successor = [...parent.querySelectorAll("a, button")].find((node) => identity(node) === focused);
  successor?.focus({ preventScroll: true });
}

export const cssValue = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
