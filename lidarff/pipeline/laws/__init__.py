"""Command laws: each gives a goal for β_FF at the end of a tick, which the envelope then bounds."""
