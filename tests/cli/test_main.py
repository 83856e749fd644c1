import json
import sys

import pytest

from lidarff.cli.main import COMMANDS, main
from tests.support import CONFIG, ROOT


def check(capsys, name, *words):
    code = main(["check", str(CONFIG / f"{name}.yaml"), *words])
    return code, *capsys.readouterr()


def test_check_gives_the_papers_timing(capsys):
    cutoff = "estimator.cutoff_wavenumber_rad_m=0.0535"
    code, out, _ = check(capsys, "four_beam", "--set", cutoff, "--json")
    row = {row["wind_m_s"]: row for row in json.loads(out)["by_wind"]}[12]
    assert code == 0
    assert row["cutoff_rad_s"] == pytest.approx(0.642)
    assert row["advection_time_s"] == pytest.approx(4.3305, abs=1e-3)
    assert row["filter_delay_s"] == pytest.approx(1.4761, abs=1e-3)
    assert row["preview_margin_s"] == pytest.approx(4.3305 - 1.4761 - 0.5, abs=1e-3)


def test_check_warns_of_a_lidar_that_runs_out_of_preview(capsys, caplog):
    code, out, _ = check(capsys, "two_beam")
    assert code == 0 and "cutoff wavenumber 0.0277" in out
    assert "gives no preview above" in caplog.text
    assert "expected error" in check(capsys, "two_beam", "--set", "estimator.type=optimal")[1]


def test_bad_input_exits_with_2_and_a_message(capsys):
    code, out, err = check(capsys, "absent")
    assert (code, out) == (2, "") and "absent.yaml: cannot read it" in err


def test_a_missing_extra_is_named(capsys, monkeypatch, tmp_path):
    monkeypatch.delitem(sys.modules, "lidarff.report.coherence", raising=False)
    monkeypatch.delitem(sys.modules, "lidarff.report.style", raising=False)
    for name in ("matplotlib", "matplotlib.figure"):
        monkeypatch.setitem(sys.modules, name, None)
    assert main(["coherence", str(CONFIG / "two_beam.yaml"), "--plot", f"{tmp_path}/a.png"]) == 2
    assert "lidarff[plot]" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_is_in_the_readme(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"lidarff {command}" in capsys.readouterr().out
    assert f"`{command}`" in (ROOT / "README.md").read_text(encoding="utf-8")
