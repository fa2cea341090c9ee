"""The worker process. `wattshop worker` and `wattshop serve` run it, with settings in the environment."""

import gc
import logging
import signal
import sys
from contextlib import suppress

from redis import RedisError

from app.config import Config
from app.logs import configure_logging
from app.store import connect
from app.store.inspection import inspect_server

log = logging.getLogger("worker")


def _inspect_redis(config: Config) -> None:
    """Name what is missing at once. A server that is away is waited for later."""
    assert config.redis_url is not None
    with suppress(RedisError), connect(config.redis_url) as client:
        if lack := inspect_server(client).lack:
            log.error(lack)


def main() -> None:
    config = Config()
    configure_logging(config)
    # No job is held yet, so Ctrl-C may end the compiler at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _inspect_redis(config)
    log.info("loading the solver; the first start compiles it, and a job waits for the parts that it needs")
    # Loading makes many objects and no garbage.
    gc.disable()
    from worker.rq_worker import SolveWorker
    from worker.warming import Warming

    with Warming() as solver:
        gc.enable()
        has_stopped = SolveWorker(config, solver).work_until_stopped()
    if not has_stopped:
        sys.exit(1)


if __name__ == "__main__":
    main()
