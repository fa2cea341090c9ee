"""Prints results as Markdown."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

Target = tuple[str, str, str, bool]
"""The work, its target, what was measured, and whether that meets it."""


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n")
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))


def targets(rows: Iterable[Target]) -> None:
    lines = ((*row, "yes" if met else "**no**") for *row, met in rows)
    table("Targets", ["Work", "Target", "Measured", "Met"], lines)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
