"""Print the rows of a finished `dlc` that govern an extreme, at their governing winds.

    python hil/studies/governing_cases.py FOLDER [CASE] > governing.yaml

Without a case's name, these are the turbulent rows. `dlc --cases governing.yaml --confirm-all`
then confirms them on as few `--seeds` as there is time for.
"""

import csv
import sys
from pathlib import Path

import yaml

folder, names = Path(sys.argv[1]), sys.argv[2:]
table = yaml.safe_load((folder / "cases.yaml").read_text(encoding="utf-8"))
envelope = list(csv.DictReader((folder / "envelope.csv").read_text("utf-8-sig").splitlines()))
rows, table["cases"] = table["cases"], []
for row in rows:
    winds = {float(each["wind_m_s"]) for each in envelope if each["title"] == row["title"]}
    is_turbulent = row["wind"] in ("NTM", "ETM") and not row.get("fatigue")
    if winds and (row["name"] in names if names else is_turbulent):
        table["cases"].append(row | {"speeds_m_s": sorted(winds)})
print(yaml.safe_dump(table))
