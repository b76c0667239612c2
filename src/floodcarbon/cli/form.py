"""What the QGIS plugin asks of the package besides the commands. It is no public interface.

`floodcarbon form REQUEST.json` takes {"ask", "path", ...}, and prints its answer as JSON.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from floodcarbon.cli.terminal import Terminal


def answer(_: Terminal, request: Path) -> int:
    """Print as JSON the answer to the plugin's request file, and return the exit code."""
    asked = json.loads(request.read_text(encoding="utf-8"))
    ask: dict[str, Callable[..., Any]] = {
        "read": _read,
        "save": _save,
        "check": _check,
        "unedited": _unedited,
        "take": _take,
        "changed": _changed,
        "run_begins": _run_begins,
        "run_ended": _run_ended,
        "field_file": _field_file,
        "reviewed": _reviewed,
    }
    click.echo(json.dumps(ask[asked.pop("ask")](Path(asked.pop("path")), **asked), default=str))
    return 0


def _read(path: Path) -> dict[str, Any]:
    from floodcarbon.request.editing import values_of

    return values_of(path)


def _save(path: Path, changes: dict[str, Any]) -> None:
    from floodcarbon.request.editing import save_changes

    save_changes(path, changes)


def _check(path: Path, changes: dict[str, Any]) -> dict[str, Any]:
    """Return the problems and warnings that the study would have with these changes.

    Each problem comes with the place of its setting, where that is known.
    """
    from floodcarbon.request.editing import changed_text
    from floodcarbon.request.study_file import parse, study_from
    from floodcarbon.runner.checking import Findings, findings_of

    settings = parse(changed_text(path, changes), path)
    study, faults = study_from(
        settings, path, lambda place: "This" if len(place) < 3 else str(place[-1])
    )
    found, warnings, _ = (
        findings_of(study, path.resolve().parent) if study and not faults else Findings({}, [])
    )
    listed = [(".".join(map(str, place)), text) for place, text in faults.items()]
    return {
        "problems": listed + [(place, text) for text, place in found.items()],
        "warnings": warnings,
    }


def _unedited(path: Path) -> None:
    from floodcarbon.io.saving.folder import require_unedited

    require_unedited(path)


def _take(path: Path, source: str) -> None:
    from floodcarbon.io.saving.folder import copy_results

    copy_results(Path(source), path)


def _changed(path: Path, run: str) -> list[str]:
    from floodcarbon.io.saving.staleness import changed_inputs

    return changed_inputs(Path(run), path)


def _run_begins(path: Path) -> list[str]:
    from floodcarbon.runner.field_files import FieldFolder

    return FieldFolder(path).before_run()


def _run_ended(path: Path, run: str) -> None:
    from floodcarbon.runner.field_files import FieldFolder

    FieldFolder(path).after_run(Path(run))


def _field_file(path: Path, run: str, name: str) -> Path | None:
    """Return the study's own field sheet or chamber log, in place of a run's."""
    from floodcarbon.runner.field_files import FieldFolder

    folder = FieldFolder(path)
    return folder.workbook(Path(run)) if name.endswith(".xlsx") else folder.log_for_review()


def _reviewed(path: Path, run: str, saved: str) -> str:
    from floodcarbon.runner.field_files import FieldFolder

    return FieldFolder(path).take_reviewed_log(Path(run), Path(saved))
