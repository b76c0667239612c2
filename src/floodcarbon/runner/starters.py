"""Starting points for a user: the examples, and a first study file."""

import shutil
from pathlib import Path

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.spelling import Mention
from floodcarbon.errors import InputError
from floodcarbon.io.sources import is_path, locate
from floodcarbon.request.commands import INIT
from floodcarbon.request.editing import write_keeping_earlier
from floodcarbon.request.options import FILE_KINDS, options_of
from floodcarbon.request.template import study_text
from floodcarbon.study.schema import Request

_PACKAGE = Path(__file__).resolve().parents[1]


def _example_files(name: str) -> dict[str, Path]:
    """Return an example's files by name.

    A wheel holds the examples; a checkout keeps them beside the source.
    """
    installed = _PACKAGE / "examples"
    home = installed if installed.is_dir() else _PACKAGE.parents[1] / "sample_data"
    # The campaign is on the valley's layers.
    folders = ["valley", name] if name == "campaign" else [name]
    return {
        path.name: path
        for folder in folders
        for path in sorted((home / folder).iterdir())
        if path.is_file()
    }


def copy_example(name: str, folder: Path) -> Path:
    """Copy an example into a folder, replacing nothing, and return its study file."""
    files = _example_files(names.choose(name, vocabulary.EXAMPLES, "example"))
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder.")
    if taken := [file for file in files if (folder / file).exists()]:
        raise InputError(
            f"{folder} already holds {names.listing(taken, 4)}, which would be lost. Name another "
            "folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for file, source in files.items():
        shutil.copyfile(source, folder / file)
    return folder / "study.toml"


def write_study(path: Path, request: Request, *, overwrite: bool) -> Path:
    """Write a commented study file at `path`, or in that folder, and return the file."""
    path = path if path.suffix.lower() == ".toml" else path / "study.toml"
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} exists. Replace it with {mention.overwrite}, or name another file."
        )
    for option in options_of(INIT):
        value = option.value_in(request)
        if option.kind.name in FILE_KINDS and value is not None and not isinstance(value, tuple):
            if not is_path(value):
                raise InputError(
                    f"A study file can only name files. Save {Mention(option.dotted)} to one first."
                )
            if value not in option.kind.choices:
                locate(value)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_keeping_earlier(path, study_text(request, path.parent))
    return path
