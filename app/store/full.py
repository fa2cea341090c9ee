"""Small writes that must go through while Redis is full. It then refuses MULTI, and whatever may grow."""

import json
from collections.abc import Sequence
from typing import Any

from redis import ResponseError
from redis.client import Pipeline

from app.store import keys
from app.store.trouble import is_denial

Commands = Sequence[Sequence[str]]

# A script that has begun to write is not stopped for lack of memory, and it may always begin by deleting.
_RUN_IF_UNCHANGED = """
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[2])
for _, command in ipairs(cjson.decode(ARGV[2])) do redis.call(unpack(command)) end
return 1
"""


def run_even_if_full(client: Any, commands: Commands, key: str = keys.PROBE, value: bytes = b"") -> None:
    """Run commands as one, if `key` still has `value`. Without EVAL that works only while there is room."""

    def write(pipe: Pipeline) -> None:
        if (pipe.get(key) or b"") == value:
            pipe.multi()
            for command in commands:
                pipe.execute_command(*command)

    try:
        client.eval(_RUN_IF_UNCHANGED, 2, key, keys.PROBE, value, json.dumps(commands))
    except ResponseError as error:
        if not is_denial(error):
            raise
        client.transaction(write, key)
