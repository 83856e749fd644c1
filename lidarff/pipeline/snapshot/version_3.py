"""The state of version 3, turned into version 4. What it does not hold starts as in a new one."""

from typing import Any

Stored = dict[str, Any]
_CUSUM_SCALE = 12 / 21  # the sums at which the rotor's check has no trust left, now and then


def ticker_of(ticker: Stored) -> Stored:
    """β_FF has moved from the law to the diagram. The static law goes on from a scheduled one's."""
    law = ticker["diagram"]["law_state"]
    goal = {"unlimited": sum(law["pitch_ff"])} if was_scheduled(ticker) else {}
    moved = {"pitch_ff": law["pitch_ff"], "law_state": law | goal}
    estimator = ticker["diagram"]["estimator"]
    if rotor := estimator.get("rotor"):
        estimator = estimator | {"rotor": _rotor(rotor)}
    return ticker | {"diagram": ticker["diagram"] | moved | {"estimator": estimator}}


def was_scheduled(ticker: Stored) -> bool:
    return "relief" in ticker["diagram"]["law_state"]


def _rotor(old: Stored) -> Stored:
    time, *values = old["report"]
    signals = dict(zip(("rotor_speed", "shaft_torque", "pitch"), values, strict=True))
    return old | {"reported_at": time, "signals": signals, "cusum_s": _CUSUM_SCALE * old["cusum_s"]}
