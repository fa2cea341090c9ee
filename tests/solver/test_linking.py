import numpy as np
from numba import njit

import wattshop.solver  # noqa: F401


def test_other_code_in_the_process_keeps_its_negative_indices():
    assert njit(lambda values, index: values[index])(np.arange(5)[1:], -1) == 4
