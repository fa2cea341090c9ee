import gc
import os
from contextlib import ExitStack

import pytest

from tests.service.harness import serving

NICENESS = 18


def pytest_configure(config):
    """Services solve at a low priority. Tests that run beside them must not starve that."""
    if hasattr(config, "workerinput"):
        os.nice(max(NICENESS - os.nice(0), 0))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # In this process and in every service or command that it starts, the judge's dissent fails the search.
    os.environ["STRICT_WATTSHOP"] = "1"
    # Brute force makes millions of tuples, and each full collection would walk all of numba's objects.
    gc.set_threshold(50_000, 20, 20)


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no process is left with one at the end."""
    items.sort(key=lambda item: (item.path.name != "test_openapi.py", item.path.parent.name != "service"))


@pytest.fixture(scope="session")
def service():
    """A service with one worker and no keys, shared by all tests that do it no harm."""
    with serving() as service:
        yield service


@pytest.fixture
def start_service():
    """Starts services for this test alone: `start_service(workers=0, api_keys="secret")`."""
    with ExitStack() as stack:

        def start(**settings):
            service = stack.enter_context(serving(**settings))
            stack.callback(lambda: print(service.output()))
            return service

        yield start
