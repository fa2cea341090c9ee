"""The API process. `wattshop serve` runs it with the number of a listening socket."""

import gc
import socket
import sys

import uvicorn

from app.api.protocol import Protocol
from app.config import Config
from app.logs import configure_logging


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Event streams would otherwise hold the shutdown up until their jobs end.
        self.config.app.state.services.closing.set()  # type: ignore[union-attr]
        await super().shutdown(sockets)


def main() -> None:
    config = Config()
    configure_logging(config)
    assert config.redis_url is not None
    # Loading makes many objects and no garbage.
    gc.disable()
    from app.api.application import create_app

    application = create_app(config, config.redis_url)
    # A full collection over all of them would stall the polls for tens of milliseconds.
    gc.freeze()
    gc.enable()
    options = uvicorn.Config(
        application,
        log_config=None,
        access_log=config.log_level == "debug",
        server_header=False,
        http=Protocol,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
    )
    _Server(options).run([socket.socket(fileno=int(sys.argv[1]))])


if __name__ == "__main__":
    main()
