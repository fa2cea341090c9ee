"""The `wattshop` command and its output."""

from app.cli.commands import main

__all__ = ["main"]
