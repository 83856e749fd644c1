"""Print the turbulent rows of a finished `dlc` that govern an extreme, at their governing winds.

    python hil/studies/governing_cases.py FOLDER > governing.yaml

`dlc --cases governing.yaml --confirm-all --seeds 2` then confirms them in a third of the time.
"""

import csv
import sys
from pathlib import Path

import yaml

folder = Path(sys.argv[1])
table = yaml.safe_load((folder / "cases.yaml").read_text(encoding="utf-8"))
envelope = list(csv.DictReader((folder / "envelope.csv").read_text("utf-8-sig").splitlines()))
for row in table["cases"]:
    governed = [each for each in envelope if each["title"] == row["title"]]
    row["speeds_m_s"] = sorted({float(each["wind_m_s"]) for each in governed})
turbulent = [row for row in table["cases"] if row["wind"] in ("NTM", "ETM")]
table["cases"] = [row for row in turbulent if row["speeds_m_s"] and not row.get("fatigue")]
print(yaml.safe_dump(table))
