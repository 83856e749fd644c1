"""`lidarff search` on the built-in turbines, in the realistic wind of harm_study.py.

    python hil/studies/search_study.py                        # prints the stored findings
    python hil/studies/search_study.py --search-seed N [--laws ...] [--turbines ...]
    python hil/studies/search_study.py --again [--above HARM]
    python hil/studies/search_study.py --confirm 10           # needs hil/openfast.sh

All runs are simulated. Each search adds its ten worst cases to results/searches.csv. `--again`
judges the stored cases with today's code, on their own seeds, and renews their figures. `--confirm`
runs the worst in OpenFAST, on the same seeds, and keeps them in results/confirmed.csv. Both NREL
turbines run there as ROSCO's deck. The V52 has no deck.

These predictive cases exceeded a limit under an earlier law. Their sizes and times are not stored:
- `iea15` at 24 m/s, a false `pitch` and then a stop: tower 7.3 %, blade 6.9 %.
- `nrel5_rosco` curtailed at 14 m/s, a demand that drops: blade 5.1 %.
- `init`'s NREL 5 MW: an EOG with a preview 65 s late, blade 5.5 %; a front with a preview 5 s late,
  peak speed 2.1 %; a front with `pitch` doubled, tower 5.2 %.
- That deck in OpenFAST, on one seed: an ECD with reversed gates, tower 7.6 %.
"""

import argparse
import itertools
import json
import logging
from contextlib import nullcontext

from harm_study import HERE, LAWS, REALISTIC, TURBINES, base, code, figures, outcome, save, stored

from lidarff.io.journal import open_runner
from lidarff.sim.scenario import load_scenario
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.confirming import Confirmation
from lidarff.studies.harm.measure import LIMITS, Harm
from lidarff.studies.harm.study import Options, Plan

RESULTS, CONFIRMED = HERE / "results" / "searches.csv", HERE / "results" / "confirmed.csv"
NAMES = "law", "turbine", "search_seed", "wind_m_s", "changes"
DECKS = dict.fromkeys(("nrel5", "nrel5_rosco"), "openfast_nrel5_18") | {
    "iea15": "openfast_iea15_18"
}


def planned(turbine, law, search_seed, trials=500):
    options = Options(trials, search_seed=int(search_seed))
    return Plan.of(*base(turbine, law), options, confirm=False)


def case_of(line):
    return HarmCase(int(line["wind_m_s"]), **json.loads(line["changes"]))


def figures_of(found):
    """`found` has the fields of `Harm`. Only the limited figures are kept."""
    means = {name: found["mean_percent"][name] for name in LIMITS}
    harm = Harm(found["harm"], means, found["worst_seed_percent"], found["added_trips"])
    return figures(harm) | {"code": code()}


def searched(turbine, law, search_seed, trials):
    with open_runner(None, None, 1) as runner:
        plan = planned(turbine, law, search_seed, trials)
        found = plan.run(runner, lambda _: nullcontext(lambda *_: None)).summary
    names = {"turbine": turbine, "law": law, "search_seed": search_seed, "trials": found["trials"]}
    for each in found["findings"]:
        case = {"wind_m_s": each["wind_m_s"], "changes": json.dumps(each["changes"])}
        yield names | figures_of(each) | case


def judged_again(line, seeds=None):
    plan = planned(line["turbine"], line["law"], line["search_seed"])
    scenario = case_of(line).scenario(plan.base)
    seeds = seeds or plan.base.seeds
    return line | figures_of(Harm.of([outcome(scenario, plan.config, s) for s in seeds])._asdict())


def confirmed(line):
    searched = planned(line["turbine"], line["law"], line["search_seed"]).base
    keys = [*REALISTIC, f"feedforward.law={line['law']}"]
    scenario, config = load_scenario(HERE.parent / f"{DECKS[line['turbine']]}.yaml", keys)
    with open_runner(None, None, 1) as runner:
        confirmation = Confirmation.of(scenario, searched, config)
        [found] = confirmation.run(runner, [case_of(line)], searched.seeds, lambda *_: None)
    if found.get("seeds") != list(searched.seeds):
        raise SystemExit(f"{case_of(line)}: {found}")
    return line | figures_of(found)


def show(line):
    shown = (f"{float(line[n]):+5.1f} ({float(line[f'worst_{n}']):+3.0f})" for n in LIMITS)
    where = f"{line['law']:10} {line['turbine']:11} {line['search_seed']}"
    print(f"{float(line['harm']):4.2f}", where, *shown, case_of(line), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--search-seed", type=int)
    parser.add_argument("--trials", type=int, default=500, help="for each turbine and law")
    parser.add_argument("--laws", nargs="*", default=LAWS)
    parser.add_argument("--turbines", nargs="*", default=list(TURBINES)[:4], choices=list(TURBINES))
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--above", type=float, default=-1e9, help="only cases with more harm")
    parser.add_argument("--seeds", type=int, help="first show the cases on so many other seeds")
    parser.add_argument("--confirm", type=int, default=0, metavar="COUNT")
    args = parser.parse_args()
    logging.disable(logging.WARNING)

    def chosen(path=RESULTS):
        lines = (e for e in stored(path) if e["law"] in args.laws and e["turbine"] in args.turbines)
        worst_first = sorted(lines, key=lambda each: -float(each["harm"]))
        return [each for each in worst_first if float(each["harm"]) > args.above]

    if args.search_seed:
        for law, turbine in itertools.product(args.laws, args.turbines):
            save(list(searched(turbine, law, args.search_seed, args.trials)), RESULTS, NAMES)
    for line in chosen() if args.again else ():
        save([judged_again(line)], RESULTS, NAMES)
    for line in chosen() if args.seeds else ():
        show(judged_again(line, range(501, 501 + args.seeds)))
    for line in [each for each in chosen() if each["turbine"] in DECKS][: args.confirm]:
        if not any(all(each[n] == line[n] for n in NAMES) for each in stored(CONFIRMED)):
            save([confirmed(line)], CONFIRMED, NAMES)
    print("Harm; then in %, mean (worst seed): peak speed, tower and blade extreme, fatigue")
    for plant, lines in ("the built-in plant", chosen()), ("OpenFAST", chosen(CONFIRMED)):
        print(f"On {plant}, {sum(float(e['harm']) > 1 for e in lines)} of {len(lines)} exceed:")
        for line in lines:
            show(line)


if __name__ == "__main__":
    main()
