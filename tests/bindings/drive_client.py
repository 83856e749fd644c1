"""The Python client behind the line protocol of bindings/tests/drive_client.c."""

import math
import sys

from lidarff import Client

address, deadline_s, *keys = sys.argv[1:]
key_options = dict(zip(("server_key", "client_key"), keys, strict=False))
with Client(address, deadline_s=float(deadline_s), **key_options) as client:
    print("open", flush=True)
    samples = []
    for line in sys.stdin:
        verb, t, *rest = line.split()
        if verb == "sample":
            samples.append((float(t), int(rest[0]), [float(rest[2])]))
            print(1, flush=True)
        else:
            reply, samples = client.step(float(t), samples=samples), []
            print(reply.pitch_ff, *[math.nan] * 4, 0, int(reply.on_time), flush=True)
