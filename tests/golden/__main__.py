"""`python -m tests.golden` renews the golden traces, and says which of them changed."""

import numpy as np

from tests.golden import cases

old = dict(np.load(cases.TRACES))
new = {cases.name_of(c, m): np.array(cases.trace(c, m)) for c, m in cases.RUNS}
for name, trace in new.items():
    if name not in old or old[name].shape != trace.shape:
        print(f"{name}: new")
    elif (change := np.abs(trace - old[name]).max(axis=0)).max() > cases.TOLERANCE:
        print(f"{name}: β_FF changes by up to {np.degrees(change[0]):.3g}°")
np.savez_compressed(cases.TRACES, **new)
