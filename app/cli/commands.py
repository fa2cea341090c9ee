"""The `wattshop` command."""

import logging
import os
import sys
from collections.abc import Mapping
from importlib import import_module

import click
from pydantic import ValidationError

from app.config import PREFIX, Config, known_variables, variable
from app.launch.processes import python_module
from app.launch.supervisor import StartupError
from app.logs import configure_logging
from wattshop.model.hints import nearest

log = logging.getLogger(__name__)

_EPILOG = "Each option is also an environment variable: --redis-url is WATTSHOP_REDIS_URL."
_FILE_COMMANDS = {"convert": "app.cli.convert", "solve": "app.cli.solve", "template": "app.cli.convert"}


class _Commands(click.Group):
    """Imports the commands for files only when they are asked for, so that `serve` starts sooner."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*self.commands, *_FILE_COMMANDS})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands:
            for name, module in _FILE_COMMANDS.items():
                self.add_command(getattr(import_module(module), name))
        return super().get_command(ctx, cmd_name)


@click.group(cls=_Commands)
@click.version_option(package_name="wattshop")
def main() -> None:
    """Plan a factory for time, energy and its bill."""


@main.command(epilog=_EPILOG)
@click.option("--host", help="Address to listen on.  [default: 127.0.0.1]")
@click.option("--port", type=int, help="Port to listen on.  [default: 8000]")
@click.option("--root-path", metavar="PATH", help="The path below which a proxy serves Wattshop.")
@click.option("--workers", type=int, help="Jobs solved at once; 0 for none.  [default: half the cores]")
@click.option("--threads", type=int, help="Most threads for one job.  [default: cores / workers]")
@click.option("--data-dir", metavar="DIR", help="The embedded server's data.  [default: wattshop-data]")
@click.option("--redis-url", metavar="URL", help="Use this Redis instead of an embedded server.")
@click.option("--redis-replicas", type=int, help="Replicas that a 202 waits for.  [default: 0]")
@click.option("--allow-unauthenticated", is_flag=True, help="Serve beyond loopback without API keys.")
def serve(**options: object) -> None:
    """Run the API, the planner's page and workers."""
    config = _configure(options)
    # Imported here, since `wattshop solve` and `--help` must be quick and need nothing of Unix.
    from app.launch.serve import run_service

    try:
        run_service(config)
    except StartupError as error:
        raise click.ClickException(str(error)) from None


@main.command(epilog=_EPILOG)
@click.option("--redis-url", metavar="URL", help="The Redis that the API uses.  [required]")
@click.option("--threads", type=int, help="Most threads for one job.  [default: all cores]")
def worker(**options: object) -> None:
    """Add a worker to a running service, on any machine."""
    if _configure(options).redis_url is None:
        raise click.UsageError(f"Give --redis-url, or set {variable('redis_url')}.")
    command = python_module("worker")
    os.execv(command[0], command)


def _configure(options: Mapping[str, object]) -> Config:
    """Put the options that were given into the environment, where every child process finds them."""
    if not hasattr(os, "fork"):
        raise click.ClickException(
            "The service needs Linux or macOS. On Windows, run it in WSL or a container; "
            "`wattshop solve` and `wattshop convert` need neither."
        )
    for name, value in options.items():
        if value is not None and value is not False:
            os.environ[variable(name)] = str(value)
    # numpy would start a thread a core in every process, for products too small to use them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        config = Config()
    except ValidationError as error:
        faults = (
            ": ".join([*(variable(str(name)) for name in each["loc"][:1]), each["msg"]])
            for each in error.errors()
        )
        raise click.ClickException("\n".join(faults).replace("Value error, ", "")) from None
    configure_logging(config)
    _check_spelling(config)
    if config.redis_url is not None:
        _check_redis_url(config.redis_url)
    return config


def _check_redis_url(url: str) -> None:
    from app.store.address import read_address

    try:
        address = read_address(url)
    except ValueError as error:
        raise click.ClickException(f"{variable('redis_url')} {error}.") from None
    if address.has_password:
        _leave_command_line(url)


def _leave_command_line(url: str) -> None:
    """Start again without `--redis-url`, which `ps` shows to every user. The environment has it by now."""
    words = [word for word in sys.orig_argv if word not in ("--redis-url", url, f"--redis-url={url}")]
    if words != sys.orig_argv:
        log.warning("others could see the Redis password for a moment; set %s instead", variable("redis_url"))
        os.execv(sys.executable, words)


def _check_spelling(config: Config) -> None:
    known = known_variables()
    for name in os.environ:
        if name.startswith(PREFIX) and name not in known:
            message = f"{name} is not a setting of the service; did you mean {nearest(name, known)}?"
            # A slip here would leave the service open while its operator thinks it locked.
            if name.startswith(variable("api_key")) and not config.api_keys:
                raise click.ClickException(message)
            log.warning(message)
