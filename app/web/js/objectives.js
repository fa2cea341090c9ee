// The two lists from which a planner picks what a front trades.

const FIRST = { makespan: "total time", tardiness: "lateness" };
const SECOND = { energy: "energy", cost: "cost", carbon: "carbon" };

/** Fills a form's lists with what an instance allows, and tells whether there is any choice. */
export function offerObjectives({ first, second }, instance, wanted = []) {
  const lacks = {
    tardiness: instance.jobs.every((job) => job.due == null),
    cost: !instance.price,
    carbon: !instance.carbon_intensity,
  };
  const fill = (list, words, ...wishes) => {
    const keys = Object.keys(words).filter((key) => !lacks[key]);
    list.replaceChildren(...keys.map((key) => new Option(words[key], key)));
    list.value = [...wishes, keys[0]].find((key) => keys.includes(key));
    list.disabled = keys.length === 1;
  };
  fill(first, FIRST, wanted[0]);
  fill(second, SECOND, wanted[1], "cost");
  return !(first.disabled && second.disabled);
}

export const chosenObjectives = ({ first, second }) => [first.value, second.value];
