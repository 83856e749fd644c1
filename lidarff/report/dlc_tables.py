"""The load cases' summary in words and tables, for the page and the terminal alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from lidarff.config.sections.turbulence import IEC_REFERENCE_INTENSITY
from lidarff.report.conditions import percent_of
from lidarff.sim.runs.metrics import CHANNEL_LABELS, LABELS
from lidarff.studies.load_cases.batch import CONTROLS
from lidarff.studies.load_cases.summary import TOLERANCE_PERCENT, change_percent

NAMES = {
    "feedback": "Feedback alone",
    "feedforward": "Feedforward",
    "lidar_faults": "Lidar absent or faulty",
}
MAIN_LOADS = {
    "tower_max": "Tower, kN\xa0m",
    "blade_max": "Blade, kN\xa0m",
    "rotor_speed_max_rpm": "Speed, rpm",
}
MAX_NAMED = 20
NOT_A_CERTIFICATE = (
    "This is not a certificate. It compares controllers in simulation, on those load cases of "
    "IEC 61400-1 that a pitch controller can change. It leaves out parked cases, emergency stops, "
    "the turbine's own faults and the extrapolation of extremes, and it judges no component's "
    "strength."
)
Summary = Mapping[str, Any]
Table = tuple[list[str], list[list[str]]]


def conditions(summary: Summary) -> dict[str, str]:
    c = summary["conditions"]
    classes = {value: f" (class {name})" for name, value in IEC_REFERENCE_INTENSITY.items()}
    level = f"{c['reference_intensity']:.3g}{classes.get(c['reference_intensity'], '')}"
    change = "It evolves" if c["evolving"] else "It is frozen, which flatters a lidar"
    always = f" It always has the faults {', '.join(c['faults'])}." if c["faults"] else ""
    absent = (
        "This law then gives no pitch, so those runs are the ones of feedback alone."
        if c["needs_lidar"]
        else "lidarff keeps running on the turbine's own signals, so this is not feedback alone."
    )
    trip = c["trip_speed_ratio"]
    winds = " to ".join(dict.fromkeys(f"{end(c['speeds_m_s']):g}" for end in (min, max)))
    seeds = f" Turbulent cases have {_counted(c['seeds'], 'seed')}." if c["seeds"] else ""
    found = {
        "Plant": f"Simulated with {summary['plant']}. "
        + (f"It trips at {trip:g} times rated speed." if trip else "It has no overspeed trip."),
        "Control": f"Feedforward with the {c['law']} law and the {c['estimator']} estimator.",
        "Wind": f"Turbine class {c['turbine_class']}, at {winds} m/s. Turbulence has a "
        f"reference intensity of {level}. {change}.",
        "Lidar": f"It has {c['lidar_noise_m_s']:g} m/s of noise, and the blades block each beam "
        f"{100 * c['blockage']:g} % of the time.{always}",
        "Absent lidar": f"No sample arrives in the whole run. {absent}",
        "Runs": _effort(summary) + seeds,
    }
    if c["life_share"]:
        found["Fatigue"] = (
            f"The cases cover {percent_of(c['life_share'])} of the site's life (Weibull scale "
            f"{c['weibull_scale_m_s']:g} m/s, shape {c['weibull_shape']:g}). With feedforward, the "
            f"lidar is available for {percent_of(c['lidar_availability'])} of that time. In the "
            "third case it never is."
        )
    return found


def confirmed_conditions(confirmed: Summary) -> str:
    return f"Simulated with {confirmed['plant']}. {_effort(confirmed)}"


def verdict(part: Summary) -> list[str]:
    """Of the screening or of the confirmation. The first line is the answer."""
    limit = f"more than {TOLERANCE_PERCENT:g} % above that of feedback alone"
    lines = [f"No envelope load is {limit}, with feedforward or with an absent or faulty lidar."]
    if part["exceeded"]:
        lines = [f"NO: an envelope load is {limit}."]
    elif part["failed"] or not part["has_acted"]:
        lines = [f"INCOMPLETE: in the runs that count, no envelope load is {limit}."]
    for each in part["exceeded"]:
        entry = part["envelope"][each["case"]][each["load"]]
        lines.append(
            f"{NAMES[each['case']]}: {load_name(each['load'])} changes by "
            f"{_percent(each['change_percent'])}, in {_place(entry)}."
        )
    lines += _rises(part)
    if not part["has_acted"]:
        lines.append("Feedforward gave no pitch in any run, so these runs say nothing of it.")
    trips = {c: sum(case["trips"][c] for case in part["load_cases"]) for c in CONTROLS}
    if any(trips.values()):
        counts = ", ".join(f"{count} for {NAMES[c].lower()}" for c, count in trips.items())
        lines.append(f"Runs in which the overspeed trip fired: {counts}.")
    return lines


def _rises(part: Summary) -> Iterator[str]:
    """The envelope hides a case that lies below it, however much that case has risen."""
    for control in CONTROLS[1:]:
        rises = [
            (change, load, case)
            for case in part["load_cases"]
            for load, value in case["design"][control].items()
            if (change := change_percent(case["design"]["feedback"][load], value))
            > TOLERANCE_PERCENT
        ]
        if rises:
            change, load, case = max(rises, key=lambda rise: rise[0])
            which = case["fault"] if control == "lidar_faults" and case["fault"] else case["title"]
            yield (
                f"{NAMES[control]}, case by case: {_counted(len(rises), 'design value')} rose "
                f"by more than {TOLERANCE_PERCENT:g} %. The most is {_percent(change)}, for "
                f"{load_name(load)} in {' '.join(filter(None, [case['name'], which]))}."
            )


def is_clear(part: Summary) -> bool:
    return bool(part["has_acted"] and not (part["exceeded"] or part["failed"]))


def failures(part: Summary) -> Iterator[str]:
    for each in part["failed"][:MAX_NAMED]:
        yield (
            f"Case {each['name']}, {each['run']}, {NAMES[each['case']].lower()}: "
            f"{each['message']}. This wind and event count for none of the three."
        )
    if (more := len(part["failed"]) - MAX_NAMED) > 0:
        yield f"{more} more runs failed. summary.json names them all."


def envelope_table(part: Summary) -> Table:
    rows = [
        [
            _label(load) if control == "feedback" else "",
            NAMES[control],
            _number((entry := part["envelope"][control][load])["value"]),
            _percent(entry["change_percent"]) if control != "feedback" else "",
            _place(entry),
            f"{entry['factor']:.3g}",
        ]
        for load in part["envelope"]["feedback"]
        for control in CONTROLS
    ]
    return ["Load", "With", "Design value", "Change", "Governing case", "Factor"], rows


def cases_table(part: Summary) -> Table:
    """The changes are those of feedforward, and of the absent or faulty lidar."""
    header, rows = ["Case"], []
    for name in MAIN_LOADS.values():
        header += [name, "Change,\xa0%"]
    for case in part["load_cases"]:
        row = [f"{case['name']} {case['fault'] or case['title']}"]
        for load in MAIN_LOADS:
            alone, *others = (case["design"][control][load] for control in CONTROLS)
            changes = (_percent(change_percent(alone, each))[:-2] for each in others)
            row += [_number(alone), " / ".join(changes)]
        rows.append([*row, " / ".join(str(case["trips"][control]) for control in CONTROLS)])
    return [*header, "Trips"], rows


def agreement_table(confirmed: Summary) -> Table:
    header = ["Load", "With", "Case", "Built-in", "OpenFAST", "Difference"]
    header += ["Change, built-in", "Change, OpenFAST"]
    rows = []
    for each in confirmed["agreement"]:
        plants, is_alone = (each["built_in"], each["openfast"]), each["case"] == "feedback"
        rows.append(
            [
                MAIN_LOADS.get(each["load"], _label(each["load"])) if is_alone else "",
                NAMES[each["case"]],
                f"{each['governing']}, {each['wind_m_s']:g} m/s",
                *(_number(plant["value"]) for plant in plants),
                _percent(each["difference_percent"]),
                *("" if is_alone else _percent(plant["change_percent"]) for plant in plants),
            ]
        )
    return header, rows


def _effort(part: Summary) -> str:
    return f"{_counted(part['runs'], 'run')}, with {part['simulated_s']:,.0f} simulated seconds."


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _label(load: str) -> str:
    channel, _, statistic = load.rpartition(".")
    return LABELS.get(load) or f"{channel} {CHANNEL_LABELS[statistic]}"


def load_name(load: str) -> str:
    """For the middle of a sentence."""
    return f"the {LABELS[load].partition(',')[0].lower()}" if load in LABELS else _label(load)


def _place(entry: Summary) -> str:
    return f"{entry['governing']}: {entry['run']}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.4g}"


def _percent(change: float) -> str:
    return f"{round(change, 1) + 0.0:+.1f} %".replace("-", "−")
