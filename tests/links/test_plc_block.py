"""The documented Structured Text block and register table, and the simulated PLC."""

import math
import random
import re

import numpy as np
import pytest

from lidarff.links.gateway import image
from lidarff.links.simulated_plc import FeedforwardBlock
from tests.support import ROOT

PAGE = (ROOT / "docs/gateway.md").read_text(encoding="utf-8")
BLOCK = (ROOT / "bindings/plc/LidarFeedforward.st").read_text(encoding="utf-8")
CYCLE_S = 0.02
ACTIVE = 5


class StructuredText:
    """Runs the block. It knows assignments and IF, and has Python's numbers."""

    def __init__(self):
        text = re.sub(r"\(\*.*?\*\)", "", BLOCK.partition("END_FUNCTION_BLOCK")[0])
        words = {"<>": "!=", "AND": "and", "NOT": "not", "MOD": "%", "FALSE": "False"}
        text = re.sub(r"<>|\b[A-Z]+\b", lambda found: words.get(found[0], found[0]), text)
        declarations, _, body = text.rpartition("END_VAR")
        body = re.sub(r"\bIF (.*) THEN", r"if \1:", body).replace("ELSE", "else:")
        self._body = compile(body.replace("END_IF;", "").replace(":=", "="), "block", "exec")
        self.names = {"ABS": abs, "EXP": math.exp, "LIMIT": lambda a, x, b: min(max(x, a), b)}
        self.names |= {"DINT_TO_REAL": float, "UINT_TO_DINT": int, "DINT_TO_UINT": int}
        for name, value in re.findall(r"(\w+) : \w+ := (.*?);", declarations):
            self.names[name] = eval(value)

    @property
    def counter(self):
        return self.names["Counter"]

    def run(self, echo, state, offered):
        self.names |= {"Echo": echo, "State": state, "Offered": offered}
        exec(self._body, self.names)
        return self.names["PitchFF"]


def answered(block, offers):
    return np.array([block.run(block.counter, ACTIVE, offered) for offered in offers])


def test_the_simulated_plc_is_the_documented_block():
    text, block, chance = StructuredText(), FeedforwardBlock(CYCLE_S), random.Random(1)
    text.names["Counter"] = block.counter = 63_000  # it wraps on the way
    reply, largest = (0, 0, 0.0), 0.0
    for _ in range(200):
        kind = chance.choice(["good"] * 4 + ["silent", "old", "waiting", "nan", "large"])
        level, lag = chance.uniform(-0.17, 0.17), 40 if kind == "old" else chance.randrange(3)
        for _ in range(chance.randrange(1, 80)):
            offered = {"nan": math.nan, "large": 0.3}.get(kind, level)
            if kind != "silent":
                reply = ((block.counter - lag) % 65536, 0 if kind == "waiting" else ACTIVE, offered)
            assert text.run(*reply) == pytest.approx(block.run(*reply), abs=1e-12)
            assert (text.counter, text.names["Alive"]) == (block.counter, block.alive)
            largest = max(largest, abs(block.pitch_ff))
    assert block.counter < 63_000 and 0.1 < largest <= 0.1746


def test_the_block_follows_holds_fades_and_blends_back():
    block = StructuredText()
    ramp = np.linspace(0, 0.1, 200)
    assert answered(block, [0.0, *ramp])[1:] == pytest.approx(ramp)
    echo = block.counter - 1
    silent = [block.run(echo, ACTIVE, 0.1) for _ in range(round(20.5 / CYCLE_S))]
    assert silent[20] == pytest.approx(0.1)
    assert silent[-1] == pytest.approx(0.1 / math.e, rel=2e-3)
    back = answered(block, [0.1] * 400)
    assert np.diff([silent[-1], *back]).max() / CYCLE_S == pytest.approx(math.radians(0.5), 0.01)
    assert back[-1] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("lag", "state", "offered"), [(26, 5, 0.05), (-3, 5, 0.05), (0, 0, 0.05), (0, 5, math.nan)]
)
def test_the_block_takes_no_old_foreign_idle_or_broken_reply(lag, state, offered):
    block = StructuredText()
    for _ in range(100):
        assert block.run((block.counter - lag) % 65536, state, offered) == 0
    assert not block.names["Alive"]


def test_the_documented_registers_and_codes_are_those_served():
    request, reply = image.register_blocks("high_first")
    types = {"marker": "UDINT"} | image.REQUEST | image.REPLY
    rows = re.findall(r"^\| (\d+) \| `(\w+)` \| (\w+) \| (?:Bit (\d+))?", PAGE, re.M)
    addresses = request.address_of | reply.address_of
    assert [(int(n), name, kind) for n, name, kind, _ in rows] == [
        (address, name, types[name]) for name, address in addresses.items()
    ]
    assert {int(bit): name for _, name, _, bit in rows if bit} == dict(enumerate(image.KNOWN_BITS))
    codes = re.findall(r"(\d+)\s+`(\w+)`", PAGE.partition("- `state`")[2].partition("\n## ")[0])
    assert [(int(n), name) for n, name in codes] == [
        *enumerate(image.STATES),
        *list(enumerate(image.LIMITS))[1:],
    ]
