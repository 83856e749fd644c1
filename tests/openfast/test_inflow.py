"""The wind that the lidar samples, against what InflowWind itself makes of the same files."""

import runpy
import subprocess

import numpy as np
import pytest

from lidarff import InputError
from lidarff.io.programs import find_program, run_program
from lidarff.sim.openfast.run.inflow import inflow_for
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.wind import turbsim
from lidarff.sim.wind.files.description import BoxLayout, FileDescription
from lidarff.sim.wind.files.reading import read_made_bts, read_wind_file
from tests.openfast.support import example
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("installed")

# A grid that is not square, and not centred on the hub.
SMALL = {
    **{"RandSeed1": 7, "NumGrid_Z": 6, "NumGrid_Y": 5, "TimeStep": 0.5, "AnalysisTime": 60},
    **{"HubHt": 90, "GridHeight": 160, "GridWidth": 150, "IECturbc": "A", "RefHt": 90, "URef": 18},
}
UNIFORM = "0 18 0 0 0.1 0.2 -0.1 0 2\n4 21 15 1 -0.2 0.1 0.2 1 5\n9 15 -10 0 0 0.2 0 -1 0\n"
TURNED = ("wind.yaw_error_deg=12", "wind.upflow_deg=8")
BOX = "wind.box={points: [120, 5, 6], spacing_m: [9, 37.5, 32], front: first_plane}"
TIMES = 0.7 * np.arange(15)


@pytest.fixture(scope="module")
def files(installed, tmp_path_factory):
    """One field in each of TurbSim's own formats, both periodic and not."""
    folder = tmp_path_factory.mktemp("wind")
    formats = dict.fromkeys(("WrBLFF", "WrHAWCFF", "WrADHH"), True)
    for name, usable in (("periodic", "ALL"), ("once", 30.5)):
        path = folder / f"{name}.inp"
        path.write_text(turbsim.TurbSimInput(SMALL | formats | {"UsableTime": usable}).text())
        run_program(find_program("turbsim"), path)
    (folder / "uniform.wnd").write_text(UNIFORM)
    return folder


def inflow_of(*overrides, wind_m_s=18, seed=1):
    scenario, config = example("duration_s=15", *overrides)
    deck = deck_of(scenario)
    return inflow_for(scenario, config, deck, wind_m_s, seed), deck


def by_inflowwind(inflow, deck, points, folder):
    """u, v and w by time and point. The points count from the rotor centre."""
    file = deck.modules["InflowWind"].copy()
    for name, value in inflow.values.items():
        file.set(name, value)
    for name, content in {**inflow.files, "inflow.dat": bytes(file)}.items():
        (folder / name).write_bytes(content)
    np.savetxt(folder / "points.txt", points + np.array([deck.hub_m[0], 0, deck.hub_m[1]]), "%.6f")
    options = ["-ifw", "-points[points.txt]", "-DT[0.7]", "-TStart[0]", f"-TSteps[{len(TIMES)}]"]
    command = [find_program("inflowwind_driver"), "inflow.dat", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    rows = np.loadtxt(folder / "points.Velocity.dat", comments=["#", "("], skiprows=8)
    return rows[: len(TIMES) * len(points), 4:7].T.reshape(3, len(TIMES), len(points))


@pytest.mark.parametrize(
    "wind",
    [
        ["wind.file={}/periodic.bts", *TURNED],
        ["wind.file={}/once.bts"],
        ["wind.file={}/periodic.wnd"],
        ["wind.file={}/once.wnd", *TURNED],
        ["wind.file={}/periodic-u.bin", BOX],
        ["wind.file={}/uniform.wnd"],
        ["wind.file={}/periodic.hh"],
        ["wind.case=ECD", "wind.start_s=1", *TURNED],
        ["wind.case=EWS", "wind.start_s=1", "wind.shear_axis=horizontal"],
    ],
    ids=lambda wind: wind[0],
)
def test_the_lidars_wind_is_inflowwinds_in_time_and_place(files, tmp_path, wind):
    inflow, deck = inflow_of(*(each.replace("{}", str(files)) for each in wind))
    points = np.random.default_rng(3).uniform([-70, -50, -50], [0, 50, 50], (20, 3))
    if inflow.values["WindType"] == 2:  # only the rotor has uniform wind at the file's own time
        points[:, 0] = 0
    theirs = by_inflowwind(inflow, deck, points, tmp_path)
    assert inflow.wind.velocity(TIMES[:, None], *points.T) == pytest.approx(theirs, abs=0.002)
    assert np.abs(inflow.wind.velocity(TIMES[:, None] + 0.1, *points.T) - theirs).max() > 0.02


@pytest.mark.parametrize("intensity", [0, 0.1])
def test_a_front_passes_the_lidar_at_its_own_speed_and_meets_inflowwinds_rotor(tmp_path, intensity):
    keys = f"wind.intensity={intensity}", "turbulence.evolution=frozen", "openfast.grid_points=5"
    front = "wind.front={to_m_s: 9, start_s: 2, duration_s: 4}"
    inflow, deck = inflow_of(*keys, "settle_s=0", front)
    points = np.random.default_rng(3).uniform([0, -50, -50], [0, 50, 50], (20, 3))
    theirs = by_inflowwind(inflow, deck, points, tmp_path)
    error = inflow.upstream.velocity(TIMES[:, None], *points.T) - theirs
    assert np.sqrt(np.mean(error**2)) < 0.02 + 2 * intensity  # the file rounds off the eddies
    if not intensity:  # the middle of the front, 13.5 m/s, takes 2 s for 27 m
        seen = inflow.upstream.velocity(4.0 - 2.0, -27.0 - deck.hub_m[0], 0.0, 0.0)
        assert seen[0] == pytest.approx(13.5, abs=0.02)


def test_turbsims_three_formats_give_one_wind(files):
    plain = FileDescription(height_m=90, length_m=126)
    place = np.random.default_rng(4).uniform([0, -200, -70, -70], [90, 0, 70, 70], (500, 4)).T
    own = read_wind_file(files / "periodic.bts", plain)
    bladed = read_wind_file(files / "periodic.wnd", plain)
    assert bladed.velocity(*place) == pytest.approx(own.velocity(*place), abs=0.004)

    # TurbSim's boxes hold the shear, but no scale. The grid's centre is 5 m below the hub.
    layout = BoxLayout(
        points=(120, 5, 6), spacing_m=(9, 37.5, 32), front="first_plane", first_column="left"
    )
    period = 0.5 * np.arange(120)
    intensities = own.velocity(period, 0, 0, -21).std(axis=1) / 18
    box = FileDescription(
        height_m=85, length_m=126, mean_m_s=18, box=layout, intensities=tuple(intensities)
    )
    mann = read_wind_file(files / "periodic-u.bin", box)
    expected = own.velocity(*place)
    assert mann.velocity(*place[:3], place[3] + 5) == pytest.approx(expected, abs=0.001)


def test_the_extreme_turbulence_model_is_turbsims(tmp_path):
    extreme = SMALL | {"IEC_WindType": "2ETM", "ScaleIEC": 1, "NumGrid_Z": 5, "GridHeight": 150}
    raw = turbsim.make_bts(find_program("turbsim"), turbsim.TurbSimInput(extreme))
    theirs = read_made_bts(raw).velocity(0.5 * np.arange(120), 0, 0, 0)[0].std()
    case = "wind={speeds_m_s: 18, case: ETM, turbine_class: II, reference_intensity: 0.16}"
    assert example(case)[0].wind.sigma_m_s(18) == pytest.approx(theirs, rel=0.005)


def test_a_users_turbsim_input_runs_with_the_rule_for_its_seed(files, tmp_path, monkeypatch):
    """It is laid out for TurbSim 2.00, which had the line Clockwise and not WrHAWCFF."""
    monkeypatch.setenv("LIDARFF_CACHE", str(tmp_path))
    runs = []
    monkeypatch.setattr(turbsim, "run_program", lambda *given: runs.append(run_program(*given)))
    text = turbsim.TurbSimInput(SMALL | {"RandSeed1": "mine", "URef": 5}).text()
    text = text.replace("False  WrHAWCFF\n", "").replace("WrACT\n", "WrACT\nTrue Clockwise\n")

    def made(text, seed):
        (path := tmp_path / "mine.inp").write_text(text)
        inflow, _ = inflow_of(f"wind.turbsim_input={path}", "wind.seed_per_m_s=100", seed=seed)
        return read_made_bts(inflow.files["lidarff_wind.bts"]).box.uvw

    (tmp_path / "direct.inp").write_text(turbsim.TurbSimInput(SMALL | {"RandSeed1": 1803}).text())
    run_program(find_program("turbsim"), tmp_path / "direct.inp")
    assert np.array_equal(
        made(text, 3), read_made_bts((tmp_path / "direct.bts").read_bytes()).box.uvw
    )
    made(text.replace("0.5  TimeStep", "5.0E-1\tTimeStep - in seconds").replace("\n", "\r\n"), 3)
    assert len(runs) == 1
    made(text.replace('"A"', '"B"'), 3)
    assert len(runs) == 2
    with pytest.raises(
        InputError, match=r"mine\.inp: NumGrid_Y.* allowed: a product of 50,000,000"
    ):
        made(text.replace("0.5  TimeStep", "0.00001  TimeStep"), 3)
    with pytest.raises(InputError, match="not a whole TurbSim input; no line sets"):
        made(text[:500], 3)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (
            ["openfast.grid_points=65", "openfast.wind_step_s=0.02", "duration_s=600"],
            "4,225 points in 30,000 steps; allowed",
        ),
        (["wind.file={}/once.bts", "duration_s=60"], r"not periodic and ends at 3\d\.\d s"),
        (["wind.file={}/absent_{seed:03d}.bts"], "absent_001.bts: cannot read it"),
        (["wind.file={}/periodic-u.bin", BOX.replace("37.5", "20")], "does not hold a rotor"),
        (["wind.file={}/periodic-u.bin"], "a Mann box has no header"),
        (["wind.turbulence={iec_class: A, model: mann}"], "unless it is the Kaimal model"),
    ],
)
def test_wind_that_cannot_serve_the_run_is_refused(files, overrides, cause):
    with pytest.raises(InputError, match=cause):
        inflow_of(*(each.replace("{}", str(files)) for each in overrides))


def test_a_tall_file_is_turned_and_carried_as_in_inflowwind(tmp_path):
    """Its header is for 130 m, where the wind is 8 % faster than at the hub."""
    tall = SMALL | {"HubHt": 130, "GridHeight": 240, "GridWidth": 240, "PLExp": 0.2}
    (path := tmp_path / "tall.inp").write_text(turbsim.TurbSimInput(tall | {"RefHt": 10}).text())
    inflow, deck = inflow_of(f"wind.turbsim_input={path}", *TURNED)
    points = np.random.default_rng(3).uniform([-70, -50, -40], [0, 50, 50], (20, 3))
    theirs = by_inflowwind(inflow, deck, points, tmp_path)
    assert inflow.wind.velocity(TIMES[:, None], *points.T) == pytest.approx(theirs, abs=0.002)
    at_hub = inflow.wind.velocity(0.5 * np.arange(120), 0, 0, 0).mean(axis=1)
    assert np.linalg.norm(at_hub) == pytest.approx(18, abs=0.1)


def test_a_decks_uniform_wind_is_named_by_its_mean_at_the_hub(tmp_path):
    """Its reference height is 10 m, so it has 11.6 · 9^0.2 = 18 m/s at the hub."""
    (path := tmp_path / "mast.hh").write_text("0 11.6 0 0 0 0.2 0 0\n")
    changes = {"WindType": 2, "FileName_Uni": str(path), "RefHt_Uni": 10}
    keys = "wind.file=deck", f"openfast.changes.InflowWind={changes}"
    inflow, deck = inflow_of(*keys)
    at_hub = by_inflowwind(inflow, deck, np.zeros((1, 3)), tmp_path)[0]
    assert at_hub == pytest.approx(18, abs=0.01)
    with pytest.raises(InputError, match=r"its mean wind is 18 m/s at the hub's 90 m"):
        inflow_of(*keys, wind_m_s=11.6)


def test_bladeds_summary_does_not_name_its_wind(tmp_path):
    """It gives 22 m/s at a hub height of 150 m, which is 18 m/s at 90 m."""
    tall = {"HubHt": 150, "RefHt": 150, "URef": 22, "PLExp": 0.393, "NumGrid_Z": 15, "WrBLFF": True}
    path = tmp_path / "tall.inp"
    sizes = dict.fromkeys(("GridHeight", "GridWidth"), 280)
    path.write_text(turbsim.TurbSimInput(SMALL | tall | sizes).text())
    run_program(find_program("turbsim"), path)
    inflow, deck = inflow_of(file := f"wind.file={path.with_suffix('.wnd')}", *TURNED)
    points = np.random.default_rng(3).uniform([-70, -50, -40], [0, 50, 50], (20, 3))
    theirs = by_inflowwind(inflow, deck, points, tmp_path)
    assert inflow.wind.velocity(TIMES[:, None], *points.T) == pytest.approx(theirs, abs=0.002)
    with pytest.raises(InputError, match=r"its mean wind is 18 m/s at the hub's 90 m"):
        inflow_of(file, wind_m_s=22)


def test_the_coherence_in_openfasts_wind_is_the_models():
    """The far gate against the rotor. Either wind must fit its own model, and not the other."""
    study = runpy.run_path(str(ROOT / "hil/studies/evolving_coherence.py"))
    coarse = "openfast.grid_points=11", "openfast.wind_step_s=1", "duration_s=1500"
    cases = {wind: study["case"](wind, *coarse) for wind in study["WINDS"]}
    far, bands = [6], (0.003, 0.008, 0.013)
    for wind, case in cases.items():
        k, rotor, lidar = study["transforms"](*case, seeds=[1, 2, 3])
        squared, _ = study["measured"](k, rotor, lidar, far, bands)
        for model, (_, config) in cases.items():
            off = np.abs(squared - study["modelled"](config, k[::6], far, bands)).max()
            assert off < 0.09 if model == wind else off > 0.18


@pytest.mark.study
def test_openfast_has_the_files_wind_on_the_rotor_while_the_lidars_evolves():
    study = runpy.run_path(str(ROOT / "hil/studies/evolving_coherence.py"))
    quick = "duration_s=25", "openfast.grid_points=9", "estimator.type=first_order"
    (off_m_s, frozen), (evolving_off_m_s, evolving) = study["in_openfast"](*quick).values()
    assert max(off_m_s, evolving_off_m_s) < 0.005
    assert np.array_equal(frozen.rews, evolving.rews)
    assert np.nanmax(np.abs(frozen.preview - evolving.preview)) > 0.2


@pytest.mark.parametrize("event", ["gust={amplitude_m_s: 8, start_s: 2}", "case=ECD"])
def test_an_event_inside_turbulence_does_not_evolve(event):
    keys = f"wind.{event}", "wind.intensity=0.002", "duration_s=25", "openfast.wind_step_s=0.1"
    inflow, _ = inflow_of(*keys, "openfast.grid_points=3", "turbulence.evolution={a: 20}")
    seen, in_file = (w.velocity(TIMES, -100, 20, 20) for w in (inflow.upstream, inflow.wind))
    assert np.ptp(in_file[0]) > 4
    assert inflow.evolves
    assert 0.02 < np.abs(seen - in_file).max() < 0.25


def test_the_eddies_lean_and_hurry_in_openfasts_file():
    plain, leaning = (
        inflow_of("duration_s=60", "turbulence.evolution=frozen", *keys)[0]
        for keys in ([], ["wind.eddy_lead_s_per_m=0.065", "wind.eddy_speed_ratio=1.2"])
    )
    t, top_m = 0.25 * np.arange(200), 72.5
    lead_s = 0.25 * round(0.065 * top_m / 0.25)
    at_rotor = leaning.wind.velocity(t, 0, 0, top_m)
    assert at_rotor == pytest.approx(plain.wind.velocity(t + lead_s, 0, 0, top_m), abs=0.02)
    sooner = leaning.upstream.velocity(t - 108 / (1.2 * 18), -108, 0, top_m)
    assert sooner == pytest.approx(at_rotor, abs=0.002)


def test_a_file_is_not_reported_under_another_speed(files):
    with pytest.raises(InputError, match=r"its mean wind is 1[78].* at the hub.*speeds_m_s has 12"):
        inflow_of(f"wind.file={files}/periodic.bts", wind_m_s=12)
