from contextlib import ExitStack

import pytest

from tests.service.harness import serving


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
