"""The released names all still exist, and the manual leaves out no key."""

import re

from lidarff import Config
from tests.golden.surface import setting_keys, surface
from tests.support import ROOT


def test_every_released_name_flag_and_key_is_still_there():
    released = (ROOT / "tests/fixtures/golden/surface.txt").read_text("utf-8").splitlines()
    assert len(released) > 500
    assert sorted(set(released) - surface()) == []


def test_the_manual_names_every_key_of_a_configuration():
    manual = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    words = set(re.findall(r"\w+", manual))
    # The manual gives the columns of turbine and sonic logs as a quantity and its units.
    keys = {key for key in setting_keys(Config, "config") if not re.search(r"\.columns\.|=", key)}
    assert {key for key in keys if key.rpartition(".")[2] not in words} == set()
