"""The worker process. `wattshop worker` and `wattshop serve` run it, with settings in the environment."""

import logging
import signal
import time

from app.config import Config
from app.logs import configure_logging

log = logging.getLogger("worker")


def main() -> None:
    config = Config()
    configure_logging(config)
    # No job is held yet, so Ctrl-C may end the compiler at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    log.info("loading the solver; the first start compiles it, and jobs wait in the queue until then")
    started = time.monotonic()
    from wattshop.solver import warm_up
    from worker.rq_worker import SolveWorker

    warm_up()
    log.info("worker ready", extra={"seconds": round(time.monotonic() - started, 1)})
    SolveWorker(config).work()


if __name__ == "__main__":
    main()
