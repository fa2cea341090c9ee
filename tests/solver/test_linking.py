import numpy as np
from numba import njit
from numba.core.caching import NullCache

from wattshop.solver.compiling.jit import kernel
from wattshop.solver.kernels.arrays import sort_by


def test_other_code_in_the_process_keeps_its_negative_indices():
    assert njit(lambda values, index: values[index])(np.arange(5)[1:], -1) == 4


def test_other_code_does_not_call_a_kernels_own_copy_of_a_step(monkeypatch):
    def sort_twice(items, keys, spare):
        sort_by(items, keys[0], spare)
        sort_by(items, keys[1], spare)

    monkeypatch.setattr("wattshop.solver.compiling.jit.KernelCache", lambda _: NullCache())
    for compiled in (kernel(sort_twice), njit(sort_twice)):
        items = np.arange(4, dtype=np.uint32)
        compiled(items, np.array([[4.0, 3, 2, 1], [0, 0, 1, 1]]), items.copy())
        assert items.tolist() == [1, 0, 3, 2]
