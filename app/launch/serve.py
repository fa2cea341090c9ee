"""`wattshop serve`: the API, its workers and, unless one is given, the Redis-protocol server."""

import errno
import logging
import os
import socket
import ssl
from contextlib import ExitStack

from app.config import Config, is_loopback, split_name, variable
from app.launch.embedded import embedded_server
from app.launch.processes import python_module
from app.launch.supervisor import Child, StartupError, Supervisor, stop
from wattshop.cores import usable_cores

log = logging.getLogger(__name__)


def run_service(config: Config) -> None:
    """Run until a signal comes. The children read the same settings from the environment."""
    _check_webhooks(config)
    supervisor = Supervisor()
    with ExitStack() as stack:
        # Held here, so that callers wait rather than fail while the API process is restarted.
        listener = stack.enter_context(_listen(config))
        chores, url = [], config.redis_url
        if url is None:
            keep_serving, url = stack.enter_context(
                embedded_server(config.data_dir, config.store_max_bytes, supervisor)
            )
            chores.append(keep_serving)

        threads = config.threads or max(1, usable_cores() // max(1, config.workers))
        environment = {**os.environ, variable("redis_url"): url, variable("threads"): str(threads)}
        # Left to itself, glibc keeps the memory of a large body for the next one.
        frugal = {"MALLOC_MMAP_THRESHOLD_": str(2**20), **environment}
        descriptor = listener.fileno()
        children = [
            Child("api", [*python_module("app.api"), str(descriptor)], frugal, files=[descriptor]),
            *(Child(f"worker-{n + 1}", python_module("worker"), environment) for n in range(config.workers)),
        ]
        stack.callback(stop, children)

        host, port = listener.getsockname()[:2]
        address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        log.info("serving on %s", address, extra={"workers": config.workers, "threads": threads})
        supervisor.watch([*chores, *(child.keep_alive for child in children)])
        log.info("stopping")


def _check_webhooks(config: Config) -> None:
    names = {"", *(split_name(key)[0] for key in config.api_keys)}
    for name, _ in map(split_name, config.webhook_secret):
        if name not in names:
            raise StartupError(
                f"{variable('webhook_secret')} has a secret for {name!r}, "
                f"but no key in {variable('api_keys')} has that name."
            )
    if config.webhook_hosts and (authorities := os.environ.get("SSL_CERT_FILE")):
        try:
            ssl.create_default_context(cafile=authorities)
        except OSError as error:
            raise StartupError(f"Cannot use SSL_CERT_FILE, {authorities}: {error.strerror}.") from None


def _listen(config: Config) -> socket.socket:
    try:
        found = socket.getaddrinfo(config.host, config.port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        if not config.api_keys and not is_loopback(str(address[0])):
            _insist_on_keys(config)
        listener = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(
                f"Port {config.port} on {config.host} is already in use. Choose another with --port."
            ) from None
        raise StartupError(f"Cannot listen on {config.host}:{config.port}: {error.strerror}.") from None
    return listener


def _insist_on_keys(config: Config) -> None:
    if not config.allow_unauthenticated:
        raise StartupError(
            f"Without API keys Wattshop serves loopback only, and {config.host} is not that. "
            f"Set {variable('api_keys')}, or pass --allow-unauthenticated to let anyone in."
        )
    log.warning("anyone who can reach this port can read and delete every job")
