import pytest

from wattshop.solver import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """A kernel that a test calls directly would be compiled anew by each process of the run."""
    warm_up()
