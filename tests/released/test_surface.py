"""Nothing that a release offered may go. Each text file here lists one release's surface."""

import runpy
from pathlib import Path

HERE = Path(__file__).parent


def test_every_released_name_is_still_there():
    today = runpy.run_path(str(HERE / "surface.py"))["everything"]()
    releases = sorted(HERE.glob("*.txt"))
    assert releases
    for release in releases:
        released = set(release.read_text(encoding="utf-8").splitlines())
        assert sorted(released - today) == [], f"gone since {release.stem}"
