"""A real QGIS with an empty profile, into which the built zip is installed."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from helpers import QGIS_PYTHON, ROOT, QgisError, text_file


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "tools" / "build_plugin.py", folder], check=True)
    return zipfile.ZipFile(folder / "floodcarbon_qgis.zip")


@pytest.fixture(scope="session")
def host(archive, tmp_path_factory):
    """The environment of a QGIS whose only profile holds the plugin."""
    if (
        not shutil.which(QGIS_PYTHON)
        or subprocess.run(
            [QGIS_PYTHON, "-c", "import qgis.core"], check=False, capture_output=True
        ).returncode
    ):
        pytest.skip("QGIS is not installed (on Debian: apt install qgis python3-qgis)")
    home = tmp_path_factory.mktemp("qgis")
    profile = home / "profiles" / "default"
    archive.extractall(profile / "python" / "plugins")
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "VIRTUAL", "GDAL", "PROJ"))
    }
    return kept | {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "HOME": str(home),
        "FLOODCARBON_OPEN_DATA": "http://127.0.0.1:1",
        "PATH": f"{Path(QGIS_PYTHON).parent}:/bin",  # QGIS embeds the first python3 that it finds
        "PROFILE": str(profile),
        "FLOODCARBON_PYTHON": sys.executable,
    }


@pytest.fixture(scope="session")
def session(host):
    arguments = [QGIS_PYTHON, Path(__file__).with_name("in_qgis.py"), host["PROFILE"]]
    with subprocess.Popen(
        arguments, env=host, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield process


@pytest.fixture
def qgis(session):
    """Run lines of Python in QGIS, and return the value of the last."""

    def ask(code):
        print(json.dumps(code), file=session.stdin, flush=True)
        answer = json.loads(next(line for line in session.stdout if line.startswith("ANSWER"))[6:])
        if "error" in answer:
            raise QgisError(answer["error"], answer["trace"])
        return answer["value"]

    ask(
        "reset()\nos.environ['FLOODCARBON_PYTHON'] = "
        f"{sys.executable!r}\nos.chdir({str(Path.cwd())!r})"
    )
    return ask


@pytest.fixture
def files(campaign):
    for path in campaign.iterdir():
        shutil.copy(path, path.name)
    text_file("many.csv", "id,area_ha,year\nA,100,1950\nB,50,2015\n")
