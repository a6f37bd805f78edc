import json
import math
import re
import sys

import pytest

from radsparc import Bench, ExpectationError, InputError, RadsparcError
from radsparc.values import decode_object, encode


@pytest.mark.parametrize("_repeat", range(2))
def test_each_test_starts_from_the_checkpoint(bench: Bench, _repeat: int) -> None:
    assert bench.read("count") == 0
    bench.send(b"\x00\xff")
    bench.send("left over")
    assert bench.receive(length=2).data == b"\x00\xff"


def test_a_pattern_gives_its_groups(bench: Bench) -> None:
    bench.send("Level 42\n")
    assert bench.expect(re.compile(r"level (\d+)\n", re.IGNORECASE)).groups == ["42"]
    bench.expect_silence(1)


def test_time_moves_only_when_asked(bench: Bench) -> None:
    start = bench.seconds
    bench.read("count")
    assert bench.seconds == start
    bench.run(2)
    assert bench.seconds == pytest.approx(start + 0.002, abs=1e-6)


def test_a_failed_expectation_shows_what_came_and_where(bench: Bench) -> None:
    bench.send("pong")
    with pytest.raises(AssertionError, match=r'(?s)expected "ping" .* but got "pong".*wait') as failure:
        bench.expect("ping", within="2ms")
    assert isinstance(failure.value, ExpectationError)
    assert failure.value.where["backtrace"][0]["symbol"].startswith("wait")


def test_a_wide_integer_keeps_every_bit(bench: Bench) -> None:
    bench.write("wide", 2**64 - 3)
    assert bench.read("wide") == 2**64 - 3
    bench.write_memory(bench.address_of("wide"), b"\x01")
    assert bench.read_memory("wide", 8) == b"\x01" + b"\xff" * 6 + b"\xfd"


def test_a_call_gives_its_result(bench: Bench) -> None:
    call = bench.call("add", 40, 2)
    assert (call.result, call.instructions) == (42, 2)


def test_a_device_takes_a_new_state(bench: Bench) -> None:
    bench.set_device_state("dial", at=7)
    assert (bench.device_state("dial"), bench.read_memory(0x20000003, 1)) == ({"at": 7}, b"\x07")


def test_an_upset_is_followed(bench: Bench) -> None:
    name = bench.inject("count:4")
    bench.send("x")
    bench.expect("x")
    assert bench.read("count") == 17
    [upset] = bench.upsets()
    assert (upset.name, [event.kind for event in upset.events]) == (name, ["struck", "read"])


def test_bad_input_is_named_and_the_server_goes_on(bench: Bench) -> None:
    with pytest.raises(InputError, match="'cuont'"):
        bench.read("cuont")
    with pytest.raises(InputError, match="missing.mjs"):
        bench.load("app.elf", ["--device", "missing.mjs"])
    assert bench.read("count") == 0


def test_a_server_that_is_missing_or_ends_is_reported() -> None:
    with pytest.raises(RadsparcError, match="cannot start"):
        Bench("app.elf", command=["./no-such-command"])
    with pytest.raises(RadsparcError, match="ended with status 3"):
        Bench("app.elf", command=[sys.executable, "-c", "raise SystemExit(3)"])


def test_floats_that_json_lacks_come_back() -> None:
    text = json.dumps(encode([math.inf, -math.inf, math.nan]), allow_nan=False)
    assert repr(json.loads(text, object_hook=decode_object)) == "[inf, -inf, nan]"
