from contextlib import ExitStack

import pytest

from tests.service.harness import Valkey, scratch, serving


@pytest.fixture(scope="session")
def idle():
    """A shared service without workers, whose jobs stay queued."""
    with serving(workers=0) as service:
        yield service


@pytest.fixture
def start_valkey():
    with ExitStack() as stack:

        def start(*options, port=0):
            server = Valkey(stack.enter_context(scratch()), *options, port=port)
            stack.callback(server.kill)
            return server

        yield start


@pytest.fixture
def valkey(start_valkey):
    return start_valkey()
