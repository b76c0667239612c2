"""Folders that others use too, and Windows by simulation: Windows itself is untested."""

import os
import signal
import threading
import time
from pathlib import Path

import pytest

import floodcarbon
from floodcarbon.batch import checkpoint
from floodcarbon.cli import terminal
from floodcarbon.io import locks

from helpers import box, command, refused


def results(area_ha=100):
    return floodcarbon.emissions(area_ha=area_ha, climate="boreal", age_yr=30)


@pytest.mark.parametrize("is_new", [True, False])
def test_a_second_save_waits_for_the_first(is_new):
    slow, begun = results(), threading.Event()
    if not is_new:
        slow.save("out")
    slow.documents["slow.txt"] = lambda: (begun.set(), time.sleep(0.3), b"whole")[-1]
    thread = threading.Thread(target=slow.save, args=("out",), kwargs={"overwrite": True})
    thread.start()
    begun.wait()
    later = results(200)
    later.save("out", overwrite=True)
    thread.join()
    assert floodcarbon.open_results("out").provenance == later.provenance
    assert os.listdir() == ["out"] and not list(Path("out").glob("[.s][fl]*"))  # noqa: PTH208


def test_a_rename_that_a_scanner_blocks_is_tried_again(monkeypatch):
    results().save("out")
    rename, seen = Path.rename, set()

    def blocked_once(source, target):
        if source not in seen:
            seen.add(source)
            raise PermissionError(13, "Access is denied", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", blocked_once)
    (later := results(200)).save("out", overwrite=True)
    assert floodcarbon.open_results("out").provenance == later.provenance


def test_a_file_that_excel_holds_is_named_before_the_work(monkeypatch):
    results().save("out")
    opened = Path.open

    def held(path, mode="r", *more, **keywords):
        if path.name == "summary.csv" and "+" in mode:
            raise PermissionError(13, "Used by another process")
        return opened(path, mode, *more, **keywords)

    monkeypatch.setattr(Path, "open", held)
    said = command("areas", "absent.gpkg", "absent.tif", "-o", "out", "--overwrite")
    assert said.code == 2 and "summary.csv" in said.err and "another program" in said.err


def test_a_geopackage_with_unsaved_edits_is_not_replaced():
    found = floodcarbon.zones(box(0, 0, 500, 500), max_depth_m=9)
    found.save("out")
    Path("out/layers.gpkg-wal").write_bytes(b"edits")
    with refused("layers.gpkg", "another program"):
        found.save("out", overwrite=True)


def test_a_lock_file_is_removed():
    with locks.held(Path("lock")):
        assert Path("lock").exists()
    assert not Path("lock").exists()


def test_a_checkpoint_needs_no_parent_folder():
    Path("mine").mkdir()
    for folder in (Path("mine").resolve(), Path("/")):
        assert checkpoint.place_for(folder).parent == folder


def test_a_drive_that_is_not_there(monkeypatch):
    found = results()
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with refused("drive or share"):
        found.save("out")


def test_a_plain_console_gets_no_escape_codes(monkeypatch):
    said = []
    monkeypatch.setattr(terminal.click, "echo", lambda text, **_: said.append(text))
    monkeypatch.setattr(terminal.sys.stderr, "isatty", lambda: True, raising=False)
    monkeypatch.setattr(terminal.sys, "platform", "win32")
    for name in ("TERM", "WT_SESSION", "TERM_PROGRAM"):
        monkeypatch.delenv(name, raising=False)
    console = terminal.Terminal()
    console.progress(0.5, "Reading")
    console.say("warning", "Look")
    assert "Reading" in said[0] and "\x1b" not in "".join(said)


def test_hints_are_quoted_for_any_shell():
    assert '"my demo/study.toml"' in command("example", "site-c", "my demo").out
    with refused('"the outline|crs=EPSG:CODE"'):
        floodcarbon.zones(box(0, 0, 9, 9).set_crs(None, allow_override=True))


def test_a_long_wait_for_a_lock_is_told_and_ends(monkeypatch):
    results().save("out")
    monkeypatch.setattr(locks, "_SILENT_WAIT_S", 0.05)
    monkeypatch.setattr(locks, "_LONGEST_WAIT_S", 0.2)
    with locks.folder_held(Path("out")):
        said = command(
            "emissions", "--area-ha", "9", "--climate", "boreal", "-o", "out", "--overwrite"
        )
    assert said.code == 2
    assert "Warning: Waiting for another run" in said.err and "Stop it" in said.err


def test_ctrl_c_during_the_swap_is_delivered_after_it(monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    results().save("out")
    rename = locks.rename

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        rename(source, target)

    later = results(200)
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(locks, "rename", interrupted)
        later.save("out", overwrite=True)
    assert floodcarbon.open_results("out").provenance == later.provenance
