"""drive_fmu.py FMU: FMPy as the host. The first line gives parameters, and each later one a step.

A line is JSON with `t` and the inputs. The answer holds the outputs, and what the FMU logged.
"""

import json
import os
import sys
from ctypes import byref
from tempfile import TemporaryDirectory

import fmpy
from fmpy import fmi2
from fmpy.logging import addLoggerProxy

os.environ.pop("LD_PRELOAD", None)  # the sanitizer is not for the programs that the FMU starts
description = fmpy.read_model_description(sys.argv[1])
variables = {each.name: each for each in description.modelVariables}
results = [each for each in variables.values() if each.causality in ("output", "local")]
logged = []
callbacks = fmi2.fmi2CallbackFunctions()
callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda *parts: logged.append(parts[-1].decode()))
addLoggerProxy(byref(callbacks))


def obey(fmu, values):
    t = values.pop("t", None)
    for name, value in values.items():
        getattr(fmu, f"set{variables[name].type}")([variables[name].valueReference], [value])
    if t is None:
        fmu.setupExperiment(startTime=0)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
    else:
        fmu.doStep(t, 0.25)
    return {
        each.name: getattr(fmu, f"get{each.type}")([each.valueReference])[0] for each in results
    }


with TemporaryDirectory(suffix=" é", ignore_cleanup_errors=True) as folder:
    fmu = fmi2.FMU2Slave(
        guid=description.guid,
        modelIdentifier=description.coSimulation.modelIdentifier,
        unzipDirectory=fmpy.extract(sys.argv[1], folder),
    )
    fmu.instantiate(callbacks=callbacks)
    for line in sys.stdin:
        try:
            answer = obey(fmu, json.loads(line))
        except fmpy.fmi1.FMICallException:
            answer = {"failed": True}
        print(json.dumps({**answer, "logged": " ".join(logged)}, default=bytes.decode), flush=True)
        logged.clear()
    fmu.terminate()
    fmu.freeInstance()
