import subprocess

import pytest

from tests.support import ROOT, require

RELEASE = "9d71bf5"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """A checkout of the first release."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    require(archive.returncode == 0, f"needs a clone that holds the release, {RELEASE}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder
