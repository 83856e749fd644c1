"""Putting ROSCO's offshore decks back into the layouts that public decks of OpenFAST 3.0 have."""

import re


def without(text, *names):
    return re.sub(rf"(?m)^.*\s({'|'.join(names)})\s+[-–].*\n", "", text)


def sections(text):
    return re.split(r"(?m)^(?=---)", text)[1:]


def find(parts, title):
    return next(part for part in parts if title in part.partition("\n")[0])


def keep_columns(section, kept):
    """Rows start with a number, and set no name."""
    return re.sub(
        r"(?m)^[ \t]*[\d.]+[ \t]+[-\d.]+[ \t].*$",
        lambda row: "  ".join(row[0].split()[n] for n in kept),
        section,
    )


def age_hydrodynamics(main):
    """One HydroDyn file that holds the sea as well."""
    hydro_path, sea_path = (next(main.parent.glob(f"*_{n}.dat")) for n in ("HydroDyn", "SeaState"))
    hydro, sea = sections(hydro_path.read_text()), sections(sea_path.read_text())
    moved = [find(sea, title) for title in ("ENVIRONMENTAL", "- WAVES", "2ND-ORDER", "CURRENT")]
    columns = {
        "AXIAL": range(4),
        "SIMPLE CYL": range(12),
        "- MEMBERS -": (0, 1, 2, 3, 4, 7, 8, 10),
    }
    parts = [hydro[0], *moved]
    for part in hydro[1:]:
        title = part.partition("\n")[0]
        kept = next((each for name, each in columns.items() if name in title), None)
        if "RECTANGULAR" not in title and "STRIP" not in title:
            parts.append(keep_columns(part, kept) if kept else part)
    new = "ExctnDisp", "ExctnCutOff", "PtfmYMod", "PtfmRefY", "PtfmYCutOff", "NExctnHdg"
    hydro_path.write_text(re.sub(r"(?<=\w)Cyl\b", "", without("".join(parts), *new)))
    sea_path.unlink()
    main.write_text(without(main.read_text(), "CompSeaSt", "SeaStFile"))


def age_substructure(path):
    parts = [
        keep_columns(part, range(6)).replace("1c\n", "1\n") if "- MEMBERS -" in part else part
        for part in sections(path.read_text())
        if not re.match(".*(RECTANGULAR|SPRING)", part)
    ]
    text = without("".join(parts), "OutCBModes", "OutFEMModes")
    text = re.sub(r"(?m)^.*\sSttcSolve\s.*\n", r"\g<0>True  GuyanLoadCorrection - lever\n", text)
    path.write_text(re.sub(r"(?m)^.*\sNDiv\s.*\n", r"\g<0>True  CBMod - reduce\n", text))


def age_moorings(path):
    """The UMaine platform's three lines, as MoorDyn 1 has them."""
    points = re.findall(r"(?m)^\d +(?:Vessel|Fixed)(?: +\S+){3}", text := path.read_text())
    lines = [f"{n} main 850.00 50 {2 * n} {2 * n - 1} - 0" for n in (1, 2, 3)]
    tables = {
        "LINE TYPES": ("NTypes", ["main 0.333 685.00 3.27E+09 -1.0 0.82 0.27 2.0 0.4"]),
        "CONNECTION PROPERTIES": ("NConnects", [point + " 0" * 7 for point in points]),
        "LINE PROPERTIES": ("NLines", lines),
    }
    old = [
        f"--- {title} ---\n{len(rows)} {name} - rows\nName Type\n(-) (-)\n" + "\n".join(rows) + "\n"
        for title, (name, rows) in tables.items()
    ]
    parts = sections(text)
    path.write_text("".join([parts[0], *old, *parts[4:]]))
