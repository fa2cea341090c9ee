"""Keeps the embedded server answering while its disk fills. Left alone, it exits at the first failed write.

Blocks are set aside past the end of its log, so that it can still record deletions after another program
has taken the disk's last byte. With less and less room, new jobs are refused, and then all other writes.
"""

import ctypes
import errno
import logging
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from redis import RedisError

from app.store import JobStore

log = logging.getLogger(__name__)

_MOST_RESERVE = 64 * 2**20
_RESERVE_SHARE = 16
"""A small disk sets aside one part in so many."""

_WATCH_SECONDS = 0.2
_REFUSAL_SECONDS = 60
_COMPACTION_SECONDS = 2
_FALLOC_FL_KEEP_SIZE = 1


class DiskGuard:
    def __init__(self, folder: Path, url: str, max_bytes: int) -> None:
        self._folder = folder
        self._store = JobStore(url, timeout=0.5)
        self._max_bytes = max_bytes
        self._reserve = min(_MOST_RESERVE, shutil.disk_usage(folder).total // _RESERVE_SHARE)
        self._watch_at = self._tell_at = self._compact_at = 0.0
        self._data_bytes = 0
        self._applied: tuple[int, dict[str, object]] | None = None
        self._low = self._full = False
        self._measure()

    @property
    def settings(self) -> dict[str, object]:
        """Return the server's settings that depend on the room that is left."""
        return {
            # A server that is out of memory still reads and deletes.
            "maxmemory": 1 if self._full else self._max_bytes,
            # With `always`, a failed write ends the server. No job is accepted without it.
            "appendfsync": "everysec" if self._full else "always",
            # A rewrite starts a new log, which has no blocks set aside.
            "auto-aof-rewrite-percentage": 0 if self._low else 100,
        }

    def watch(self) -> None:
        if time.monotonic() < self._watch_at:
            return
        self._watch_at = time.monotonic() + _WATCH_SECONDS
        with suppress(OSError, RedisError):
            self._measure()
            info = self._store.redis.info("server", "memory", "persistence")
            self._data_bytes = max(0, info["used_memory"] - info["used_memory_startup"])
            if self._applied != (wanted := (info["process_id"], self.settings)):
                self._store.redis.config_set(*(word for pair in self.settings.items() for word in pair))
                self._applied, self._tell_at = wanted, 0
            if self._low and not info["aof_rewrite_in_progress"]:
                self._compact(info["aof_current_size"])
            if time.monotonic() >= self._tell_at:
                self._store.refuse_jobs(self._shortage() if self._low else None, _REFUSAL_SECONDS)
                self._tell_at = time.monotonic() + _REFUSAL_SECONDS / 2

    @property
    def _needed(self) -> int:
        """Room for the results of the jobs that were accepted, and for a rewrite of the log."""
        return 2 * self._reserve + self._data_bytes

    def _measure(self) -> None:
        self._free = shutil.disk_usage(self._folder).free
        self._full = self._free < self._reserve / 2 or not self._set_aside()
        low = self._full or self._free < self._needed
        if low and not self._low:
            log.warning(self._shortage(), extra={"folder": str(self._folder)})
        elif self._low and not low:
            log.info("the disk has room again")
        self._low = low

    def _shortage(self) -> str:
        return (
            f"The job store's disk is nearly full: {self._free / 1e6:,.1f} MB are free, and new jobs need "
            f"{self._needed / 1e6:,.1f} MB, within any quota. Free some space, or delete old jobs."
        )

    def _set_aside(self) -> bool:
        """Allocate blocks past the end of the newest log. Return False if there is no room for them."""
        logs = self._folder.glob("appendonlydir/*.incr.aof")
        newest = max(logs, key=lambda path: int(path.name.split(".")[-3]), default=None)
        if newest is None or sys.platform != "linux":
            return True
        with suppress(FileNotFoundError), newest.open("r+b") as file:
            status = os.fstat(file.fileno())
            missing = self._reserve - max(0, status.st_blocks * 512 - status.st_size)
            if missing > self._free:
                return False
            if missing > 0:
                libc = ctypes.CDLL(None, use_errno=True)
                span = ctypes.c_int64(status.st_size), ctypes.c_int64(self._reserve)
                if libc.fallocate(file.fileno(), _FALLOC_FL_KEEP_SIZE, *span):
                    # A file system that cannot do this is watched by its free space alone.
                    return ctypes.get_errno() not in (errno.ENOSPC, errno.EDQUOT)
        return True

    def _compact(self, log_bytes: int) -> None:
        """Rewrite the log, if that fits and would win room: a deleted job stays in it until then."""
        fits = self._free > self._data_bytes + self._reserve / 4
        pays = log_bytes > 1.5 * self._data_bytes + self._reserve / 4
        if fits and pays and time.monotonic() > self._compact_at:
            self._compact_at = time.monotonic() + _COMPACTION_SECONDS
            self._store.redis.bgrewriteaof()
