"""Every table of signals and of states, in any language, agrees with Python's one list."""

import math
import re

import pytest

from lidarff import Client, Pipeline
from lidarff.links.gateway import image
from lidarff.links.gateway.opcua import node_ids
from lidarff.logs.playback import incident
from lidarff.runtime.protocol import state_numbers, wire
from lidarff.signals import SIGNALS, STATES
from tests.daemon.rig import four_beam, gusty_samples, vacant_address
from tests.support import ROOT

ARGUMENTS, BY_NAME = list(SIGNALS)[:2], list(SIGNALS)[2:]
SIMULATED_LIDAR = ["rotor_azimuth", "nacelle_yaw"]
C_UNITS = {"N·m": "N m", "kg/m³": "kg/m^3", "": "of rated power"}
FMI_UNITS = {"N·m": "N.m", "kg/m³": "kg/m3", "": '""'}


def between(name, start, end):
    text = (ROOT / name).read_text("utf-8")
    return text[text.index(start) + len(start) :].partition(end)[0]


def test_the_released_signals_keep_their_registers_and_bits():
    released = (
        "pitch_feedback nacelle_velocity rotor_speed pitch shaft_torque nacelle_tilt air_density "
        "power_share min_pitch pitch_ff_applied"
    )
    request, _ = image.register_blocks("high_first")
    for place, name in enumerate(released.split()):
        assert (request.address_of[name], image.KNOWN_BITS[name]) == (8 + 2 * place, 2**place)
        assert node_ids("request", image.REQUEST)[name].to_string() == f"ns=2;s=request.{name}"


def test_the_c_and_fortran_clients_take_every_signal_in_its_unit():
    names = re.findall(r'"(\w+)"', between("bindings/src/encode.c", "LFF_SIGNAL_NAMES", "};"))
    assert sorted(names) == sorted(BY_NAME + SIMULATED_LIDAR)
    assert int(between("bindings/src/wire.h", "LFF_SIGNALS = ", " ")) == len(names)
    listed = dict(
        re.findall(r'"(\w+)"  +(.+)', between("bindings/include/lidarff.h", "Send one", "*/"))
    )
    for name in BY_NAME:
        unit = SIGNALS[name].unit
        assert re.split("[,;]", listed[name])[0] == C_UNITS.get(unit, unit)
    for file, start in (("h", "lidarff_reply lidarff_step("), ("f90", "function lidarff_step(")):
        words = re.findall(r"\w+", between(f"bindings/include/lidarff.{file}", start, ")"))
        assert [word for word in words if word in SIGNALS] == ARGUMENTS


def test_the_fmu_has_an_input_for_every_signal_in_its_unit():
    source = (ROOT / "bindings/fmu/CMakeLists.txt").read_text("utf-8")
    inputs = re.findall(r"^(?:variable\(input Real (\w+) 0|signal\((\w+)) (\S+)", source, re.M)
    found = [(a or b, unit) for a, b, unit in inputs if (a or b) != "sample_time"]
    assert found == [
        *((name, FMI_UNITS.get(unit, unit)) for name, (_, _, unit) in SIGNALS.items()),
        *((name, "rad") for name in SIMULATED_LIDAR),
    ]


def test_the_manual_and_an_incidents_table_list_every_signal():
    def number(text):
        value = text.replace("−", "-").replace("π/2", repr(math.pi / 2)).replace("π", repr(math.pi))
        return float(value)

    table = between("docs/messages.md", "| Signal | Unit |", "\n\n")
    rows = re.findall(r"^\| `(\w+)` \| (\S*) ?\| (\S+) to (\S+) \|", table, re.M)
    assert {name: (number(low), number(high), unit) for name, unit, low, high in rows} == SIGNALS
    assert SIGNALS.keys() <= set(re.findall(r"`(\w+)`", between("docs/fmu.md", "## Inputs", "## ")))
    assert incident.SIGNALS.keys() == SIGNALS.keys()


def test_the_released_numbers_of_the_states_stand():
    released = {
        "offline starting active degraded holding other": state_numbers.IN_BINDINGS,
        "waiting offline starting holding degraded active": state_numbers.IN_GATEWAY,
        "off starting active degraded holding offline": state_numbers.IN_SIMULATIONS,
    }
    for names, numbering in released.items():
        assert numbering[:6] == tuple(names.split())
        assert set(STATES) <= set(numbering)


@pytest.mark.parametrize(
    ("name", "start", "end", "pattern"),
    [
        ("bindings/include/lidarff.h", "enum lidarff_state", "}", r"_(?P<state>\w+) = (?P<n>\d)"),
        ("bindings/include/lidarff.f90", "parameter,", "type", r"_(?P<state>\w+) = (?P<n>\d)"),
        ("bindings/fmu/CMakeLists.txt", 'state 0 ""', ")", r"(?P<n>\d) (?P<state>\w+)"),
        ("docs/fmu.md", "| `state` |", "\n", r"(?P<n>\d) (?P<state>\w+)"),
    ],
)
def test_the_bindings_number_the_states_alike(name, start, end, pattern):
    found = re.finditer(pattern, between(name, start, end))
    numbers = [(int(each["n"]), each["state"].lower()) for each in found]
    assert numbers == list(enumerate(state_numbers.IN_BINDINGS))


@pytest.mark.parametrize("name", SIGNALS)
def test_a_value_beyond_its_range_never_reaches_the_control_path(name):
    low, high, _ = SIGNALS[name]
    assert [wire.parse_signals({name: v}) for v in (low, high, math.nan)] == [
        {name: low},
        {name: high},
        {},
    ]
    default = "turbine.performance_table=nrel5", "feedforward.law=predictive"
    told, other = (Pipeline(four_beam(*default)) for _ in range(2))
    known = {"pitch_feedback": 0.28, "pitch": 0.28, "rotor_speed": 2.72, "shaft_torque": 3.3e5}
    others = {key: value for key, value in known.items() if key != name}
    for sample in gusty_samples(20):
        beyond = 1.5 * high if sample.beam % 2 else low - high / 2
        with pytest.raises(wire.Malformed, match=f"{name} must be a number from"):
            wire.parse_signals({name: beyond})
        told.push(*sample)
        other.push(*sample)
        command = told.command(sample.t, **others, **{name: beyond})
        assert repr(command) == repr(other.command(sample.t, **others, **{name: 3 * beyond}))
    assert (told.counters["bad_signals"], command.limited_by) == (80, name)


def test_a_misspelt_signal_is_named():
    with vacant_address() as address, Client(address) as client:
        for ask in (client.step, Pipeline(four_beam()).command):
            with pytest.raises(TypeError, match="rotorspeed is not a signal; allowed: pitch_f"):
                ask(0.0, rotorspeed=None)
