#!/usr/bin/env bash
# Studies of the law in OpenFAST and on the built-in plant. Name the parts to run, or none for all.
# `floating`, `nrel5` and `nrel2p8` need hil/openfast.sh, and so does `gust_speeds`, which runs only
# if it is named and takes the 2025 sprint's deck from DECK. Reports go to results/law.
set -euo pipefail
cd "$(dirname "$(realpath "${BASH_SOURCE[0]}")")/../.."
out=${OUT:-results/law}

hil() { lidarff hil "hil/$1.yaml" -o "$out/$2" --workers "${WORKERS:-2}" "${@:3}"; }

no_harm() {
    hil iea15_campaign no_harm --set no_lidar=false --set "wind.speeds_m_s=[3,5,7,9,11,13,15,17,19,21,23,25]"
}
floating() {
    hil openfast_iea15_floating floating --set no_lidar=false --set "wind.speeds_m_s=[12,18]" \
        --set duration_s=400
}
gust_speeds() {
    for scenario in sprint_2025 sprint_2025_circular; do
        hil $scenario $scenario --set "openfast.deck=$DECK" --vary wind.travel_m_s=12.5,16,20,27.5
    done
}

against_retune() {
    local study=$out/$1 decks
    decks=$(python -c 'from lidarff.io.programs import example_deck as d; print(d("nrel5").parents[1])')
    lidarff init "$decks/$2" -o "$study"
    lidarff assess "$study/scenario.yaml" -o "$study/assessed" --workers "${WORKERS:-2}"
    python hil/studies/against_retune.py "$study" --seeds 1 "${@:3}" \
        --set openfast.changes.main.DT=0.025 --set openfast.changes.ElastoDyn.DT=0.0125
}
nrel5() { against_retune nrel5 NREL-5MW/NREL-5MW.fst --speed 3 --seeds 1,2; }
nrel2p8() { against_retune nrel2p8 NREL_2p8_127/NREL-2p8-127.fst --speed 1.5; }

for part in ${@:-no_harm floating nrel5 nrel2p8}; do $part; done
