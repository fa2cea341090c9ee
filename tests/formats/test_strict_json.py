import json

import pytest

from wattshop.formats import MalformedError, decode_json
from wattshop.formats.read.grids.strict_json import MOST_DEPTH
from wattshop.model import InputError, Instance, parse

DOCUMENT = {"id": "炉-2 🔥", "times": [1, 2.5, None, True]}


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_gives_the_same_value(encoding, mark):
    assert decode_json((mark + json.dumps(DOCUMENT, ensure_ascii=False)).encode(encoding)) == DOCUMENT


def test_an_escaped_surrogate_pair_is_one_character():
    assert decode_json(rb'"\ud83d\udd25"') == "🔥"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b'{"a": [1, 2', "cut off"),
        (b'{"a": "sa', "cut off"),
        (b'{"a": tr', "cut off"),
        (b'{\n "a": 1,\n}', "line 3, column 1"),
        (b"{} {}", "extra data"),
        ('{\n"id": "Säge"}'.encode("cp1252"), "not valid UTF-8 at line 2, column 9"),
        ('{"a": 1}'.encode("utf-16")[:-1], "not valid UTF-16"),
        (b'"\xed\xa0\x80"', "lone surrogate"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_syntax_or_encoding_is_malformed(data, cause):
    with pytest.raises(MalformedError, match=cause):
        decode_json(data)


@pytest.mark.parametrize(
    ("text", "pointer", "cause"),
    [
        ('{"a": [0, NaN]}', "/a/1", "NaN"),
        ('{"a/b": -Infinity}', "/a~1b", "finite"),
        ('{"jobs": [{"id": "A", "due": 1e999}]}', "/jobs/0/due", "job 'A', due: must be a finite"),
        ('{"a": {"b": 1, "c": 2, "b": 1}}', "/a/b", "b: is repeated"),
        (r'{"metadata": ["\ud800"]}', "/metadata/0", "lone surrogate"),
        (r'{"x\udc00": 1}', r"/x\udc00", "lone surrogate"),
        (r'{"\udc00": 1, "\udc00": 2}', r"/\udc00", "repeated"),
        ('{"a": ' + "9" * 5000 + "}", "/a", "too large"),
        ("[" * (MOST_DEPTH + 1) + "]" * (MOST_DEPTH + 1), "/0" * MOST_DEPTH, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_value_is_refused_at_its_pointer(text, pointer, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        decode_json(text.encode())
    [fault] = refusal.value.faults
    assert json.loads(fault.model_dump_json())["pointer"] == pointer


def test_the_deepest_and_largest_accepted_metadata_can_be_stored_and_read_again():
    metadata = 10**255
    for _ in range(MOST_DEPTH - 1):
        metadata = {"a": metadata}
    shop = {
        "stages": [{"id": "s", "machines": [{"id": "m"}]}],
        "jobs": [{"id": "j", "options": [{"machine": "m", "time": 1, "power": 1}]}],
        "metadata": metadata,
    }
    instance = parse(Instance, decode_json(json.dumps(shop).encode()))
    assert Instance.model_validate_json(instance.model_dump_json()).metadata == metadata
