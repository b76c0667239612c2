"""Records that release 1.2.0 saves beside results and studies. Never change the kept samples."""

import shutil
from pathlib import Path

import floodcarbon
from floodcarbon.io.saving.staleness import changed_inputs
from floodcarbon.runner.field_files import FieldFolder

from helpers import ROOT, refused

KEPT = ROOT / "tests" / "formats"


def test_fingerprints_of_format_1_still_tell_an_edit():
    for name in ("untouched", "edited"):
        shutil.copytree(KEPT / "fingerprints-1" / "results", name)
    Path("edited/summary.csv").write_text("my own figures")
    results = floodcarbon.open_results("untouched")
    results.save("untouched", overwrite=True)
    with refused("summary.csv", "changed"):
        results.save("edited", overwrite=True)


def test_a_study_s_records_of_format_1_still_tell_an_edited_log():
    shutil.copytree(KEPT / "field-1", "moved")
    study, log = Path("moved/study.toml").resolve(), Path("moved/field/chamber_log.csv").resolve()
    assert FieldFolder(study).unread(set()) == []
    assert changed_inputs(Path("moved/runs/first"), study) == []
    log.write_text(log.read_text().replace("10:00", "10:05"))
    assert FieldFolder(study).unread(set()) == [log]
    assert changed_inputs(Path("moved/runs/first"), study) == ["chamber_log.csv"]
