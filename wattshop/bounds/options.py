"""The ways to do a set of free operations, as columns."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Number = TypeVar("Number", np.int64, np.float64)


class Options(NamedTuple):
    """An entry for each option of some free operations, operation by operation.

    Attributes
    ----------
    operations, jobs, machines
        As `Routes` numbers them.
    heads
        The earliest time at which the machine could take up the operation.
    setups
        The least setup time that it needs there.
    times
        Of processing.
    ends
        The earliest end of the operation, which its pauses may put off.
    waits
        The least time from that end to the start of the job's next operation.
    tails
        The least time from that end to the end of its job, and of all jobs that come after that one.
    energies, setup_energies
        Of processing, and of the cheapest setup.
    """

    operations: Integers
    jobs: Integers
    machines: Integers
    heads: Integers
    setups: Integers
    times: Integers
    ends: Integers
    waits: Integers
    tails: Integers
    energies: Floats
    setup_energies: Floats

    @property
    def lengths(self) -> Integers:
        """For how long each holds its machine, at least."""
        return self.setups + self.times

    def where(self, chosen: NDArray[np.bool_] | Integers) -> "Options":
        return Options._make(column[chosen] for column in self)

    def firsts(self) -> Integers:
        """Return the place of each operation's first entry."""
        is_first = np.ones(len(self.operations), np.bool_)
        is_first[1:] = self.operations[1:] != self.operations[:-1]
        return is_first.nonzero()[0]

    def least(self, values: NDArray[Number]) -> NDArray[Number]:
        """Return for each operation the least of its entries' values."""
        return np.minimum.reduceat(values, self.firsts())

    def split(self, labels: Integers) -> dict[int, "Options"]:
        """Given a label for each machine, return by label the operations that only its machines can do."""
        own = labels[self.machines]
        confined = self.least(own) == -self.least(-own)
        entries = np.flatnonzero(confined.repeat(np.diff(self.firsts(), append=len(own))))
        entries = entries[np.argsort(own[entries], kind="stable")]
        found, cuts = np.unique(own[entries], return_index=True)
        return dict(zip(found.tolist(), map(self.where, np.split(entries, cuts[1:])), strict=False))
