"""Write common/mention.py, so that mypy refuses a message that names no real setting."""

from collections.abc import Iterator
from pathlib import Path

from floodcarbon.study.kinds import Section
from floodcarbon.study.schema import Request, section_in

TARGET = Path(__file__).resolve().parents[1] / "src" / "floodcarbon" / "common" / "mention.py"
_HEAD = '''"""Every setting, for a message to name: f"Give {mention.reservoir.level_m}."

Written by `make reference` from the declarations in `study`.
"""

# ruff: noqa: E501
from floodcarbon.common.spelling import Mention

# fmt: off
'''


def _members(section: type[Section], path: str) -> Iterator[str]:
    for key, info in section.model_fields.items():
        inner = section_in(info.annotation)
        made = f'_{inner.__name__}("{path}{key}", True)' if inner else f'Mention("{path}{key}")'
        if f"{path}{key}" == "expected":  # written as a section of its own
            made = 'Mention("expected", True)'
        yield f"{key} = {made}\n"


def _classes(section: type[Section], path: str) -> Iterator[str]:
    for key, info in section.model_fields.items():
        if inner := section_in(info.annotation):
            yield from _classes(inner, f"{path}{key}.")
            yield f"\n\nclass _{inner.__name__}(Mention):\n"
            yield from (f"    {line}" for line in _members(inner, f"{path}{key}."))


def mentions() -> str:
    ending = 'overwrite = Mention("overwrite")\n'  # of saving, and so of no study
    return "".join([_HEAD, *_classes(Request, ""), "\n\n", *_members(Request, ""), ending])


if __name__ == "__main__":
    TARGET.write_text(mentions(), encoding="utf-8", newline="\n")
