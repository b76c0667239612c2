"""The package's folders stay small enough to be read at a glance."""

from collections import Counter

from helpers import ROOT

MOST_MODULES = 20


def test_no_folder_holds_more_than_twenty_modules():
    modules = Counter(path.parent for path in (ROOT / "src" / "floodcarbon").rglob("*.py"))
    assert len(modules) > 1
    assert {folder: count for folder, count in modules.items() if count > MOST_MODULES} == {}
