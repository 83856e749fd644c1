"""How strong the retuned feedback of `assess` is, and what its limits on extremes cost.

    python hil/studies/retune_study.py [TURBINE.yaml]

It retunes `nrel5_rosco`, and the marathon's turbine if you give the turbine.yaml that `init` writes
for that deck. Each retune is judged at five winds, on six seeds that its search did not see.
"""

import sys
from contextlib import nullcontext
from pathlib import Path

from lidarff.cli.common import print_table
from lidarff.io.journal import open_runner
from lidarff.report.hil_tables import SHORT_NAMES, percent
from lidarff.sim.runs.metrics import change_percent
from lidarff.sim.scenario import load_scenario
from lidarff.studies.assessment.contenders import RETUNE_EFFORT, retuned_feedback
from lidarff.studies.assessment.options import Options
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK, Controller
from lidarff.studies.tuning.course import Course
from lidarff.studies.tuning.figures import Figures
from lidarff.studies.tuning.limits import Limits
from lidarff.studies.tuning.tuner import Tuner

HIL = Path(__file__).resolve().parents[1]
WIND = "wind.turbulence={model: kaimal, length_scale_m: 340.2, evolution: {a: 2}}"
LIMITS = {"with": Limits(), "without": Limits(extreme_percent=1000)}
SHOWN = "tower_del", "blade_del", "energy_kwh", "rotor_speed_std_rpm", "pitch_travel_deg"


def rows(bench, plant, ready_file, winds_m_s):
    keys = [f"plant.model={plant}", f"config=../config/{ready_file}.yaml", "settle_s=60", WIND]
    scenario, config = load_scenario(HIL / "nrel5_campaign.yaml", keys)
    searched, judged = Course.pair_for(scenario, config, Options.seeds)
    course = judged.at(winds_m_s)

    def figures(controller):
        runs = course.turbulent_runs() + course.gust_runs(seeds=1)
        return Figures(bench.whole(course, controller, runs), course.weights)

    stock = figures(STOCK_FEEDBACK)
    for label, limits in LIMITS.items():
        tuner = Tuner(bench, searched, limits, lambda _: nullcontext(max))
        retune = retuned_feedback(tuner, RETUNE_EFFORT * Options.trials).settings
        found = figures(Controller("feedback", retune))
        changes = change_percent(stock.lifetime, found.lifetime)
        gusts = [change_percent(stock.by_gust[gust], found.by_gust[gust]) for gust in course.gusts]
        cells = [percent(changes[name], name, "") for name in SHOWN]
        yield [ready_file, label, *cells, f"{max(each['tower_max'] for each in gusts):+.1f}"]


if __name__ == "__main__":
    turbines = [("nrel5_rosco", "nrel5_rosco_pulsed", [9, 11, 13, 16, 20])]
    for path in sys.argv[1:]:
        turbines.append((Path(path).resolve(), "marathon_pulsed", [8.5, 10.5, 12.5, 15, 19]))
    header = ["", "limits on extremes", *map(SHORT_NAMES.get, SHOWN), "tower, worst gust"]
    with open_runner(None, None, 1) as runner:
        print_table(header, [row for turbine in turbines for row in rows(Bench(runner), *turbine)])
