"""The FMU, with FMPy as its host."""

import re
import subprocess
from zipfile import ZipFile

import numpy as np
import psutil
import pytest
from fmpy import read_model_description
from fmpy.validation import validate_fmu

import lidarff
from lidarff.runtime.daemon.launch import local_daemon
from lidarff.signals import SIGNALS
from tests.bindings.closed_loop import DEADLINE_S, RESTART_AT, SENT, closed_loop
from tests.bindings.drivers import PATIENT_S, CClient, Fmu, command, mock_daemon, refusal
from tests.bindings.support import LIDARFF, NO_DESIGN, is_running, write_ramp
from tests.support import CONFIG, ROOT


@pytest.fixture
def fmu(build):
    return build / "lidarff.fmu"


def test_it_is_valid_and_has_every_call_of_the_standard(fmu, tmp_path):
    assert validate_fmu(str(fmu)) == []
    with ZipFile(fmu) as archive:
        library = archive.extract("binaries/linux64/lidarff_fmu.so", tmp_path)
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    calls = set(re.findall(r"fmi2\w+", symbols))
    assert len(calls) == 34  # 25 common ones, and 9 for co-simulation


def test_the_page_names_every_variable(fmu):
    page = (ROOT / "docs/fmu.md").read_text(encoding="utf-8")
    names = {each.name for each in read_model_description(str(fmu)).modelVariables}
    assert not {n for n in names if f"`{n.removeprefix('send_').partition('[')[0]}" not in page}


def test_a_closed_loop_with_a_restart_gives_the_c_clients_numbers(build, fmu):
    no_v52 = "turbine.rated_speed_rpm=null", "turbine.speed_loop=null"  # the rotor here is a toy
    config = lidarff.load_config(CONFIG / "four_beam.yaml", ["estimator.induction=none", *no_v52])
    with local_daemon(config) as daemon:
        with CClient(build, daemon.control, DEADLINE_S) as client:
            expected = closed_loop(client.exchange, daemon)
        parameters = {"deadline_s": DEADLINE_S, "reset_timeout_s": PATIENT_S, **SENT}
        with Fmu(fmu, address=daemon.control, **parameters) as host:
            found = closed_loop(host.exchange, daemon)
    np.testing.assert_equal(found, expected)
    assert [n for n, reply in enumerate(found) if not reply.on_time] == [RESTART_AT]
    assert abs(found[RESTART_AT].pitch_ff) > 0.01
    assert [found[RESTART_AT + n].state for n in (-1, 1, 149)] == ["active", "starting", "active"]


def test_only_chosen_signals_are_sent_and_trouble_is_logged_once(fmu):
    requests, signals = [], [*list(SIGNALS)[2:], "rotor_azimuth", "nacelle_yaw"]
    values = {name: 0.01 * n for n, name in enumerate(signals, 1)}

    def answer(request):
        requests.append(request)
        return [refusal(request) if request["t"] in (3, 4) else command(request, limited_by="gain")]

    switches = {f"send_{name}": name != "power_share" for name in signals}
    with (
        mock_daemon(answer) as address,
        Fmu(fmu, address=address, deadline_s=PATIENT_S, sample_gates=2, **switches) as host,
    ):
        first = host.call(t=0, enabled=False, nacelle_velocity=0.5, **values)
        host.exchange(1, 3, 10.0, 32, 0.1, {})
        logged = [host.call(t=t, sample_ready=False)["logged"] for t in range(2, 7)]
        assert "cannot go back in time" in host.call(t=5)["logged"]
        assert "cannot be set after the initialization" in host.call(t=7, deadline_s=1)["logged"]
    assert first["limited_by"] == "gain" and "set send_power_share" in first["logged"]
    assert {name: requests[0].get(name) for name in signals} == values | {"power_share": None}
    assert (requests[0]["enabled"], requests[0]["nacelle_velocity"]) == (False, 0.5)
    samples = [(s["t"], s["beam"], s["los"]) for each in requests for s in each.get("samples", ())]
    assert samples == [(1, 3, [10, 11])]
    assert [bool(text) for text in logged] == [False, True, False, True, False]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"address": "%s%n"}, 'address is "%s%n"'), ({"sample_gates": 33}, "allowed: 1 to 32")],
)
def test_wrong_parameters(fmu, parameters, cause):
    with Fmu(fmu, **parameters) as host:
        assert host.started["failed"] and cause in host.started["logged"]
        assert host.call(t=0)["failed"]


def test_it_starts_and_ends_its_own_cosim(fmu, tmp_path):
    files = {"config": CONFIG / "nrel5_pulsed.yaml", "wind": write_ramp(tmp_path / "ramp.hh")}
    more = {"cosim_program": LIDARFF, "cosim_options": NO_DESIGN, "cosim_log": tmp_path / "log"}
    with Fmu(fmu, **files, **more) as host:
        (cosim,) = psutil.Process(host.pid).children()
        winds = [host.call(t=t / 2, pitch_feedback=0.2)["rews"] for t in range(100)]
    assert (winds[40], winds[-1]) == pytest.approx((16, 20), abs=0.1)
    assert not is_running(cosim)
