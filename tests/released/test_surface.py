"""Nothing that a release offered may go. Each text file here lists one release's surface."""

import ast
import runpy
from pathlib import Path

HERE = Path(__file__).parent


def is_kept(line, today):
    """An argument that was required may have gained a default."""
    kind, name, rest = [*line.split(" ", 2), ""][:3]
    if kind == "needs":
        [now] = [item.split(" ", 2)[2] for item in today if item.startswith(f"needs {name} ")]
        return set(ast.literal_eval(now)) <= set(ast.literal_eval(rest))
    parameter, _, place = rest.partition(" ")
    return kind == "parameter" and f"parameter {name} {parameter}=None {place}" in today


def test_every_released_name_is_still_there():
    today = runpy.run_path(str(HERE / "surface.py"))["everything"]()
    releases = sorted(HERE.glob("*.txt"))
    assert releases
    for release in releases:
        changed = set(release.read_text(encoding="utf-8").splitlines()) - today
        gone = sorted(line for line in changed if not is_kept(line, today))
        assert gone == [], f"gone since {release.stem}"
