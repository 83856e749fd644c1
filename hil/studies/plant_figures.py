"""The ready scenarios' results on the built-in plant, and the README's picture.

python hil/plant_figures.py [turbulence | rated | gust | picture ...] [--set KEY=VALUE ...]

`picture` draws docs/images/demo.png. The others print their table in Markdown.
"""

import argparse
from pathlib import Path

import lidarff
from lidarff.cli.common import add_overrides
from lidarff.report import hil_plots, style
from lidarff.report.hil_tables import CASE_NAMES, SHORT_NAMES, SHOWN, percent
from lidarff.sim.plant.turbines import DATA
from lidarff.sim.scenario import load_scenario

ROOT = Path(__file__).resolve().parents[2]
LIDAR_ONLY = "perfect_preview=false", "no_lidar=false"
IDEAL = "turbulence.evolution=frozen", "lidar.noise_m_s=0", "plant.blockage=0"
# Each table's scenarios, with their overrides.
TABLES = {
    "turbulence": [
        ("iea15_pulsed_18", "no_lidar=false"),
        ("iea15_pulsed_18", *LIDAR_ONLY, *IDEAL),
        ("iea15_circular_18", *LIDAR_ONLY),
        ("nrel5_pulsed_18", "no_lidar=false"),
    ],
    "rated": [("iea15_rated",)],
    "gust": [("iea15_gust", "no_lidar=false"), ("nrel5_gust", "no_lidar=false")],
}


def print_table(scenarios, overrides):
    for number, (name, *own) in enumerate(scenarios):
        summary = lidarff.simulate(ROOT / "hil" / f"{name}.yaml", [*own, *overrides]).summary
        shown = SHOWN[summary["conditions"]["purpose"]]
        if number == 0:
            print_row("Scenario", *map(str.capitalize, shown.values()), "Limits")
            print_row(*["---"] * (len(shown) + 2))
        for wind in summary["by_wind"]:
            for case, change in wind["judged_percent"].items():
                label = [f"`{name}`", f"{wind['wind_m_s']:g} m/s", CASE_NAMES[case].lower()]
                label += ["ideal"] * (IDEAL[0] in own)
                cells = (percent(change[key], key, "").replace("-", "−") for key in shown)
                print_row(", ".join(label), *cells, limits(wind) if case == "feedforward" else "")


def limits(wind):
    named = {"Exceeded": wind["limits_exceeded"], "In doubt": wind["limits_in_doubt"]}
    parts = [
        f"{w}: {', '.join(map(SHORT_NAMES.get, names))}" for w, names in named.items() if names
    ]
    return ". ".join(parts) or wind["verdict"].capitalize()


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def draw_demo(overrides):
    """The demo's runs. They are the same with the pipeline in this process as with a daemon."""
    overrides = ["coupling=in_process", *LIDAR_ONLY, *overrides]
    series = lidarff.simulate(DATA / "demo.yaml", overrides).series
    lead_s = load_scenario(DATA / "demo.yaml", overrides)[1].estimator.lead_time_s
    runs = {job.case: run for job, run in series.items()}
    figure = hil_plots.time_series(runs, lead_s, ["rotor_speed", "pitch"])
    style.save(figure, ROOT / "docs" / "images" / "demo.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    add_overrides(parser)
    args = parser.parse_args()
    if unknown := set(args.tables) - {*TABLES, "picture"}:
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for table in args.tables:
        if table == "picture":
            draw_demo(args.overrides)
        else:
            print_table(TABLES[table], args.overrides)


if __name__ == "__main__":
    main()
