// The view lives in the address, after the #: job, plan, from, to, find, colour, versus and versus_plan.

export const readView = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const jobLink = (id) => `#${new URLSearchParams({ job: id })}`;

/** Changes parts of the view without adding to the history. An empty value removes its part. */
export function updateView(changes) {
  const parts = Object.entries({ ...readView(), ...changes }).filter(([, value]) => (value ?? "") !== "");
  history.replaceState(null, "", `#${new URLSearchParams(parts)}`);
}
