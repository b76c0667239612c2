"""Set-up, with stand-ins for other systems, Pythons, pip and uv. Nothing leaves this machine."""

import sys
from pathlib import Path

import pytest

from helpers import QgisError, text_file

IMPORTS = "from floodcarbon_qgis import downloads, installer, pythons\n"


def program(path, script="exit 0"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(text_file(path, f"#!/bin/sh\n{script}\n")).chmod(0o755)
    return str(Path(path).absolute())


def test_pythons_that_the_path_of_qgis_hides(qgis):
    here = Path.cwd()
    wanted = [
        program("Local/Programs/Python/Python312/python.exe"),
        program("OSGeo4W/apps/Python312/python.exe"),
    ]
    program("Local/Microsoft/WindowsApps/python.exe")
    folders = {
        "LOCALAPPDATA": "Local",
        "OSGEO4W_ROOT": "OSGeo4W",
        "PATH": "Local/Microsoft/WindowsApps",
        "HOME": "me",
    }
    variables = {name: str(here / folder) for name, folder in folders.items()}
    assert qgis(f"{IMPORTS}pythons.programs(('python',), 'win32', {variables!r})") == wanted
    wanted = [
        program("me/.local/bin/uv"),
        program("opt/homebrew/bin/python3"),
        program("Library/Frameworks/Python.framework/Versions/3.12/bin/python3"),
    ]
    variables["PATH"] = str(Path(program("usr/bin/python3")).parent)
    assert (
        qgis(f"pythons.programs(('python3', 'uv'), 'darwin', {variables!r}, Path.cwd())") == wanted
    )


@pytest.fixture
def only_an_old_python(qgis):
    """Its pip gives a uv, which gives a Python whose pip notes how it was called."""
    noting = f'echo "$* $HTTPS_PROXY" > {Path.cwd()}/pip.txt'
    new = program(
        "new", f'case "$*" in *"-m pip"*) {noting};; *) exec {sys.executable} "$@";; esac'
    )
    uv = program("uv", f'for last; do :; done; mkdir -p "$last/bin"; cp {new} "$last/bin/python"')
    too_old = 'case "$*" in *version_info*) echo older than 3.11; exit 1;; esac'
    giving_uv = f'to=${{word#*=}}/bin; mkdir -p "$to"; cp {uv} "$to"'
    old = program(
        "old", f"{too_old}\nfor word; do case $word in --target=*) {giving_uv};; esac; done"
    )
    qgis(f"""{IMPORTS}
        kept = pythons.interpreters, pythons.programs
        pythons.interpreters, pythons.programs = lambda: [{old!r}], lambda _: []
        0
    """)
    yield
    qgis("pythons.interpreters, pythons.programs = kept\nQgsSettings().remove('proxy')")


@pytest.mark.usefixtures("only_an_old_python")
def test_a_python_is_downloaded_only_with_consent_and_through_the_proxy(qgis):
    with pytest.raises(QgisError, match=r"(?s)download one with uv.*older than 3\.11"):
        qgis("run('setup', {})")
    proxy = {
        "Enabled": True,
        "Host": "127.0.0.1",
        "Port": 9,
        "Type": "HttpProxy",
        "User": "me",
        "Password": "p@ss",
    }
    Path("wheels").mkdir()
    text_file("wheels/a.whl", "")
    qgis(f"""
        for key, value in {proxy!r}.items(): QgsSettings().setValue('proxy/proxy' + key, value)
        page = new_desk().panel.set_up
        page.consent.click()
        page.paths['WHEELS'].setFilePath(os.path.abspath('wheels'))
        page.go.click()
        desks[0].settle()
    """)
    called = Path("pip.txt").read_text()
    assert (
        "--no-index" in called and "wheels" in called and "http://me:p%40ss@127.0.0.1:9" in called
    )
    assert "environment-" in qgis("QgsSettings().value('floodcarbon/python')")


def test_real_pip_names_the_wheel_that_a_folder_lacks(qgis):
    Path("wheels").mkdir()
    text_file("wheels/other-1-py3-none-any.whl", "")
    source = "downloads.Source(os.path.abspath('wheels'))"
    with pytest.raises(QgisError, match="folder of wheels has no made-up-package"):
        qgis(f"{IMPORTS}{source}.pip_install({sys.executable!r}, ['made-up-package'], Log())")


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("SSLError: CERTIFICATE_VERIFY_FAILED", "certificate"),
        ("ProxyError: Tunnel connection failed: 407 Proxy Authentication Required", "password"),
        ("NewConnectionError: Temporary failure in name resolution", "cannot be reached"),
        ("Collecting numpy (407 kB)", "rasterio has no build for this system"),
    ],
)
def test_the_true_cause(qgis, said, cause):
    log = f"{said}\nERROR: No matching distribution found for rasterio>=1.4.3"
    assert cause in qgis(f"{IMPORTS}downloads.cause_of({log!r}, '')")
