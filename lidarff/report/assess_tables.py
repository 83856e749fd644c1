"""The tables and sentences of an assessment, from its summary, for the terminal and the page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from lidarff.report.conditions import condition_lines
from lidarff.report.hil_tables import SHORT_NAMES, Table, percent
from lidarff.sim.runs.conditions import Conditions
from lidarff.sim.runs.metrics import EXPONENTS
from lidarff.studies.assessment.contenders import ON_STOCK, TITLES
from lidarff.studies.tuning.limits import EXTREMES

Summary = Mapping[str, Any]

CONTENDERS = ("retuned", "no_lidar", "feedforward")
LIDAR = "The lidar's own part"
YIELDS = {
    "tower_years": "Tower life, years",
    "blade_years": "Blade life, years",
    "energy_mwh_a_year": "Energy, MWh a year",
}
PEAKS = {
    "tower_max": ("Extreme tower moment, MN m", 1e-3),
    "blade_max": ("Extreme blade moment, MN m", 1e-3),
    "rotor_speed_max_rpm": ("Peak rotor speed, rpm", 1.0),
}
LONGEST_SHOWN_YEARS = 200
VERDICTS = {
    "pays": "The lidar pays on this turbine, at these prices.",
    "does_not_pay": "The lidar does not pay on this turbine, at these prices.",
    "in_doubt": "These runs leave it in doubt whether the lidar pays. More seeds would tell.",
    "no_gain": "The lidar does not pay on this turbine: it shows no gain in life or energy.",
    "needs_prices": "Whether the lidar pays depends on your prices, which were not given.",
}


def conditions(summary: Summary) -> dict[str, str]:
    given, search = summary["conditions"], summary["search"]
    lines, limits = _condition_lines(given), summary["limits"]
    lines["Control"] = (
        f"The {given['law']} law with the {given['estimator']} estimator. The feedback was "
        f"retuned in {search['retune_trials']} trials, and each law tuned in {search['trials']} "
        f"more, on seeds that are not judged: {_list(list(map(str, search['seeds'])))}."
    )
    lines["Lidar"] += (
        f" It is available {100 * given['availability']:.0f} % of the time, and each outage "
        f"lasts {given['duration_s'] / 2:g} s."
    )
    if not given["faults"]:
        lines["Faults"] = "None but those outages."
    lines["Limits"] = (
        f"Against the stock feedback: energy {limits['energy_percent']:+g} %, speed deviation "
        f"{limits['speed_deviation_percent']:+g} %, pitch travel "
        f"{limits['pitch_travel_percent']:+g} %, and extreme loads and peak speed "
        f"{limits['extreme_percent']:+g} %. Margins of {limits['gain_margin_db']:g} dB and "
        f"{limits['phase_margin_deg']:g}°, or the stock feedback's where those are less. With "
        "the lidar, the peak speed from rated wind up is also at most the retuned feedback's."
    )
    return lines


def confirmed_conditions(confirmed: Summary) -> dict[str, str]:
    lines = _condition_lines(confirmed["conditions"])
    return lines | {"Control": "The same four controllers. The lidar has no outages."}


def _condition_lines(given: Summary) -> dict[str, str]:
    return condition_lines(Conditions(**{f.name: given[f.name] for f in fields(Conditions)}))


def answer(summary: Summary) -> list[str]:
    """The verdict, and then the sentences behind it."""
    changes, payback = summary["change_percent"], summary["payback"]
    rival = summary["lidar_against"]["tower_del"]
    own = ", ".join(
        f"{SHORT_NAMES[name]} by {_lidar_cell(summary, name, ' %')}"
        for name in (*EXPONENTS, "energy_kwh")
    )
    lines = [
        VERDICTS[payback["verdict"]],
        f"With no lidar, the tower's fatigue load changes by "
        f"{percent(changes[rival]['tower_del'], 'tower_del')} against the stock feedback, and with "
        f"the lidar by {percent(changes['feedforward']['tower_del'], 'tower_del')}.",
        f"Against the better controller with no lidar, the lidar itself changes {own}.",
    ]
    if (unaided := summary["by_availability"][-1]["lidar_percent"]["tower_del"]) < 0:
        lines.append(
            f"Of that change in tower fatigue, {percent(unaided, 'tower_del')} remains if the "
            "lidar never works. It comes from the other tuning, which spends what the lidar saves."
        )
    if summary["controllers"]["feedforward"]["settings"].get("gain") == 0:
        lines.append("Within the limits, no setting of the law did better than switching it off.")
    longest, lives = summary["economy"]["longest_years"], summary["yield"][rival]
    if min(lives["tower_years"]["value"], lives["blade_years"]["value"]) >= longest:
        lines.append(
            f"Tower and blades outlast {longest:g} years with no lidar, so more life earns nothing."
        )
    if "years" in payback:
        lines.append(
            f"The lidar earns {_with_interval(payback['income_a_year'], ',.0f')} a year, net. "
            "Years until it has paid for itself: "
            f"{_with_interval(payback['years'], '.1f', LONGEST_SHOWN_YEARS)}."
        )
    return lines


def warnings(summary: Summary) -> Iterator[str]:
    yield from summary["plant"]["warnings"]
    if notes := summary["plant"]["notes"]:
        yield f"The built-in plant differs from the deck, so confirm the tunings. {' '.join(notes)}"
    for case, about in summary["controllers"].items():
        if broken := about["limits_broken_in_search"]:
            yield f"{TITLES[case]}: no trial kept every limit. The nearest breaks: {_list(broken)}."
        elif about["settings"].get("gain") == 0:
            yield (
                f"{TITLES[case]}: no trial beat its feedback within the limits, so its figures are "
                "those of that feedback alone. More --trials may find one."
            )
        elif broken := about["limits_broken"]:
            yield f"{TITLES[case]}: on the judged seeds, it exceeds its limit on {_list(broken)}."
    for each in summary.get("confirmed", {}).get("failed", ()):
        yield (
            f"OpenFAST's run at {each['wind_m_s']:g} m/s, seed {each['seed']}, {each['case']}, "
            f"counts for nothing, and nor do the other three: {each['message']}"
        )


def yield_table(summary: Summary) -> Table:
    cases, yields, figures = ("stock", *CONTENDERS), summary["yield"], summary["figures"]
    rows = []
    for name, label in YIELDS.items():
        form = ".0f" if name == "energy_mwh_a_year" else ".1f"
        most = math.inf if name == "energy_mwh_a_year" else LONGEST_SHOWN_YEARS
        cells = [_with_interval(yields[case][name], form, most) for case in cases]
        rows.append([label, *cells, _with_interval(yields["lidar"][name], f"+{form}", most)])
    for name, (label, factor) in PEAKS.items():
        cells = [f"{factor * figures[case][name]:#.4g}" for case in cases]
        rows.append([label, *cells, _lidar_cell(summary, name, " %")])
    return ["", *(TITLES[case] for case in cases), LIDAR], rows


def change_table(summary: Summary) -> Table:
    """Also of the runs in OpenFAST, whose summary has the same keys."""
    columns = {
        TITLES[case]: (summary["change_percent"][case], summary["interval_percent"][case])
        for case in CONTENDERS
    }
    columns[LIDAR] = summary["lidar_percent"], summary["lidar_interval_percent"]
    if on_stock := summary.get(ON_STOCK):
        columns[TITLES[ON_STOCK]] = on_stock["change_percent"], on_stock["interval_percent"]
    rows = [
        [label.capitalize(), *(_cell(c[name], i[name], name) for c, i in columns.values())]
        for name, label in SHORT_NAMES.items()
    ]
    if "controllers" in summary:
        name, about = "rotor_speed_std_rpm", summary["controllers"]
        cells = [percent(about[case]["above_low_wind_percent"][name], name, "") for case in about]
        rows.insert(1, ["The same, above low wind", *cells[:-1], "", cells[-1]])
    return ["Change, %", *columns], rows


def availability_table(summary: Summary) -> Table:
    rows = [
        [f"{100 * each['availability']:g} %", *(_lidar_cell(each, name) for name in _OWN)]
        for each in summary["by_availability"]
    ]
    return ["Availability", *(f"{SHORT_NAMES[name].capitalize()}, %" for name in _OWN)], rows


_OWN = ("tower_del", "blade_del", "energy_kwh", "rotor_speed_std_rpm", "tower_max")


def damage_shares(summary: Summary, case: str, name: str) -> list[float]:
    """By wind, in per cent of all the damage with the stock feedback."""
    whole = summary["figures"]["stock"][name]
    return [
        100 * each["weight"] * (each["figures"][case][name] / whole) ** EXPONENTS[name]
        for each in summary["by_wind"]
    ]


def wind_table(summary: Summary) -> Table:
    names, shares = ("tower_del", "energy_kwh"), damage_shares(summary, "stock", "tower_del")
    header = ["Wind, m/s", "Share of the stock's tower damage, %"]
    header += [f"{TITLES[case]}: tower fatigue / energy, %" for case in CONTENDERS]
    rows = [
        [f"{each['wind_m_s']:g}", f"{share:.1f}"]
        + [_joined(each["change_percent"][case], names) for case in CONTENDERS]
        for each, share in zip(summary["by_wind"], shares, strict=True)
    ]
    return header, rows


def gust_table(summary: Summary) -> Table:
    titles = {case: TITLES[case] for case in CONTENDERS}
    titles["its_feedback_alone"] = "Its feedback alone"
    rows = [
        [f"{each['gust']} at {each['wind_m_s']:g} m/s"]
        + [_joined(each["change_percent"][case], list(EXTREMES)) for case in titles]
        for each in summary["by_gust"]
    ]
    return ["Peak speed / tower / blade, %", *titles.values()], rows


def settings_table(summary: Summary) -> Table:
    settings = [about["settings"] for about in summary["controllers"].values()]
    keys = dict.fromkeys(key for each in settings for key in each)
    rows = [[key, *(f"{each[key]:g}" if key in each else "" for each in settings)] for key in keys]
    return ["Setting", *map(TITLES.__getitem__, summary["controllers"])], rows


def margins_table(summary: Summary) -> Table:
    by_case = [about["margins"] for about in summary["controllers"].values()]
    rows = [
        [f"{cases[0]['wind_m_s']:g} m/s"]
        + [f"{m['gain_margin_db']:.1f} / {m['phase_margin_deg']:.0f}" for m in cases]
        for cases in zip(*by_case, strict=True)
    ]
    return ["Gain, dB / phase margin, deg", *map(TITLES.__getitem__, summary["controllers"])], rows


def binding(summary: Summary) -> dict[str, str]:
    return {
        TITLES[case]: f"{_list(about['limits_that_bind']) or 'none'}."
        for case, about in summary["controllers"].items()
    }


def variation_table(key: str, by_value: Mapping[str, Summary]) -> Table:
    summaries = list(by_value.values())
    rows = [
        [f"{label.capitalize()}, %", *(_lidar_cell(each, name) for each in summaries)]
        for name, label in SHORT_NAMES.items()
    ]
    if "years" in summaries[0]["payback"]:
        for name, label, form, most in (
            ("income_a_year", "Income a year", ",.0f", math.inf),
            ("years", "Payback, years", ".1f", LONGEST_SHOWN_YEARS),
        ):
            rows.append(
                [label, *(_with_interval(each["payback"][name], form, most) for each in summaries)]
            )
    rows.append(["Verdict", *(each["payback"]["verdict"].replace("_", " ") for each in summaries)])
    return [f"{LIDAR}, by {key}", *by_value], rows


def _lidar_cell(part: Summary, name: str, unit: str = "") -> str:
    return _cell(part["lidar_percent"][name], part["lidar_interval_percent"][name], name, unit)


def _cell(change: float, interval: Sequence[float], name: str, unit: str = "") -> str:
    low, high = (percent(end, name, "") for end in interval)
    return percent(change, name, unit) + f" ({low} to {high})" * (low != high)


def _with_interval(span: Summary, form: str, most: float = math.inf) -> str:
    def shown(number: float) -> str:
        if math.isinf(number):
            return "never"
        return f"over {most:g}" if number > most else format(number, form)

    low, high = map(shown, span["interval"])
    return shown(span["value"]) + f" ({low} to {high})" * (low != high)


def _joined(changes: Mapping[str, float], names: Sequence[str]) -> str:
    return " / ".join(percent(changes[name], name, "") for name in names)


def _list(names: Sequence[str]) -> str:
    return ", ".join(names)
