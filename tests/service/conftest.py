import pytest

from tests.service.harness import Valkey, scratch, serving


@pytest.fixture(scope="session")
def idle():
    """A shared service without workers, whose jobs stay queued."""
    with serving(workers=0) as service:
        yield service


@pytest.fixture
def valkey():
    with scratch() as folder:
        server = Valkey(folder)
        yield server
        server.kill()
