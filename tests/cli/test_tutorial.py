"""The manual's commands, links and examples work, and its tutorial ends with both reports."""
# ruff: noqa: F811

import argparse
import json
import re
import shlex
from importlib import import_module

import pytest

from lidarff import load_config
from lidarff.cli.main import main
from lidarff.pipeline.laws.predictive import NEEDED_SIGNALS
from lidarff.studies.tuning import course
from tests.openfast.conftest import installed  # noqa: F401
from tests.support import ROOT

PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
each_page = pytest.mark.parametrize("name", PAGES)

# What is added to the tutorial's commands. The runs are far too few and short to trust.
SHORT = "--seeds 1 --workers 1 --set duration_s=60 --set settle_s=20 --set plant.step_s=0.1"
TINY = {
    "init": "--no-check",
    "assess": f"{SHORT} --trials 1",
    "tune": f"{SHORT} --trials 1",
    "dlc": f"{SHORT} --only 4.1",
}
TWO_WINDS = {"BIN_M_S": 11.0, "SEARCH_WINDS": (), "GUST_SETTLE_S": 15.0, "GUST_RUN_S": 25.0}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(name), re.M | re.S)


def commands(name):
    """The arguments of each `lidarff` command in a page's shell blocks."""
    for line in "".join(blocks(name, "sh")).replace("\\\n", "").splitlines():
        for command in re.findall(r"(?:^|\| )lidarff ([^&]*)", line):
            yield shlex.split(command, comments=True)


def anchors(page):
    """The names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_the_tutorial_ends_with_both_reports(installed, tmp_path, monkeypatch):
    assert installed.name in blocks("tutorial", "sh")[0]
    monkeypatch.chdir(tmp_path)
    for constant, value in TWO_WINDS.items():
        monkeypatch.setattr(course, constant, value)
    steps = list(commands("tutorial"))
    assert [words[0] for words in steps] == ["init", "check", "assess", "tune", "dlc"]
    for words in steps:
        words = [word.replace("$deck", str(installed)) for word in words]
        code = main([*words, *TINY.get(words[0], "").split()])
        assert code == 0 or (words[0], code) == ("tune", 1), words  # one trial may break a limit

    written = [path.as_posix() for path in tmp_path.rglob("*")]
    for named in re.findall(r"`([\w/]+\.(?:yaml|txt|html))`", text_of("tutorial")):
        assert any(path.endswith(f"/{named}") for path in written), named
    assert load_config("study/tuned.yaml").law == "predictive"
    assessed, loads = (
        json.loads((tmp_path / "study" / each / "summary.json").read_text(encoding="utf-8"))
        for each in ("assessed", "loads")
    )
    assert assessed["payback"]["verdict"] in ("pays", "does_not_pay", "in_doubt")
    assert loads["envelope"].keys() == {"feedback", "feedforward", "lidar_faults"}


@each_page
def test_every_command_takes_the_options_that_a_page_gives_it(name):
    for command, *arguments in commands(name):
        parser = argparse.ArgumentParser(command, allow_abbrev=False)
        import_module(f"lidarff.cli.commands.{command}").add_arguments(parser)
        assert vars(parser.parse_intermixed_args(arguments))


@each_page
def test_links_lead_to_a_file_and_to_its_heading(name):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(name)):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@each_page
def test_the_paths_that_a_page_names_exist(name):
    paths = re.findall(r"(?<![\w/])(?:hil|tests|config|examples|bindings)/[\w/.]*\w", text_of(name))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_pages_that_the_code_names_exist():
    sources = [*ROOT.glob("lidarff/**/*.py"), *ROOT.glob("config/*"), *ROOT.glob("hil/**/*.*")]
    texts = [path.read_text("utf-8") for path in sources if path.suffix != ".pyc"]
    named = set(re.findall(r"docs/(\w+)\.md", "".join(texts)))
    assert named and named <= PAGES.keys()


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"\(docs/(\w+)\.md", text_of("README"))) == PAGES.keys() - {"README"}


def test_the_readmes_example_sends_what_the_default_law_needs():
    (example,) = blocks("README", "python")
    assert set(NEEDED_SIGNALS) <= set(re.findall(r"(\w+)=", example))


def test_the_least_configuration_loads(tmp_path):
    (tmp_path / "curve.csv").write_text(
        "wind_m_s,pitch_deg,thrust_coefficient\n4,0,0.8\n12,0,0.7\n25,23,0.06\n"
    )
    (tmp_path / "least.yaml").write_text(blocks("configuration", "yaml")[0])
    assert load_config(tmp_path / "least.yaml").law == "static"
