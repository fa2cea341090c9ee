"""Labels that tell long ids apart on a narrow bar. The page's `short-names.js` does the same."""

import re
from collections import Counter
from collections.abc import Sequence

_PARTS = re.compile(r"\d+|[^\W\d_]+")
_SHORTEST = 2


def short_names(ids: Sequence[str]) -> dict[str, list[str]]:
    """Return each id's labels, the longest first: PO-2027-4125, then 4125, then 25 if no other ends so."""
    parts = {name: _PARTS.findall(name) for name in ids}
    shared = Counter(part for each in parts.values() for part in set(each))
    cores = {
        name: "-".join(part for part in each if 2 * shared[part] <= len(ids)) or name
        for name, each in parts.items()
    }
    counts = Counter(cores.values())
    cores = {
        name: core if counts[core] == 1 and (core == name or core not in cores) else name
        for name, core in cores.items()
    }
    length = next(
        k
        for k in range(_SHORTEST, max(map(len, cores.values())) + _SHORTEST + 1)
        if len({core[-k:] for core in cores.values()}) == len(cores)
    )
    return {
        name: list(dict.fromkeys([name, core, core[-length:] if core[-length:].isdigit() else core]))
        for name, core in cores.items()
    }
