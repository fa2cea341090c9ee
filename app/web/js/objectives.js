// The two lists from which a planner picks what a front trades.

const FIRST = { makespan: "total time", tardiness: "lateness" };
const SECOND = { energy: "energy", cost: "cost", carbon: "carbon", moves: "moves" };

/**
 * Fills a form's lists with what an instance allows, and tells whether there is any choice.
 * Moves can be counted only where a plan `isFollowed`.
 */
export function offerObjectives({ first, second }, instance, wanted = [], isFollowed = false) {
  const lacks = {
    tardiness: instance.jobs.every((job) => job.due == null),
    cost: !instance.price,
    carbon: !instance.carbon_intensity,
    moves: !isFollowed,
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
