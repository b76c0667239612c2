"""Build floodcarbon_qgis.zip, with the wheel inside: `python tools/build_plugin.py DIR`."""

import re
import sys
import tempfile
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
TOP = "floodcarbon_qgis"
_STYLE = (
    "body{font:15px/1.5 sans-serif;max-width:60em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{border-bottom:1px solid #ddd;padding:.3em "
    ".6em;text-align:left}"
    "pre{background:#f4f6f8;padding:.8em;overflow:auto}"
)


def help_page(path: Path) -> str:
    """Return a page of the manual as HTML, for the Help buttons, which must work offline."""

    def anchored(heading: re.Match[str]) -> str:
        name = re.sub(r"<.*?>|[^\w\s-]", "", heading[2]).strip().lower().replace(" ", "-")
        return f'<h{heading[1]} id="{name}">{heading[2]}</h'

    body = MarkdownIt().enable("table").render(path.read_text(encoding="utf-8"))
    body = re.sub(r'(href="[\w-]+)\.md', r"\1.html", re.sub(r"<h(\d)>(.*?)</h", anchored, body))
    head = '<!doctype html><meta charset="utf-8"><title>floodcarbon</title>'
    return f"{head}<style>{_STYLE}</style>{body}"


def build(folder: Path) -> Path:
    """Write the plugin's zip, with the package's wheel and the help pages, and return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{TOP}.zip"
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for path in sorted((ROOT / "qgis_plugin").rglob("*")):
            if path.suffix in (".py", ".json", ".txt", ".svg"):
                archive.write(path, f"{TOP}/{path.relative_to(ROOT / 'qgis_plugin').as_posix()}")
        for path in sorted((ROOT / "docs").glob("*.md")):
            archive.writestr(f"{TOP}/help/{path.stem}.html", help_page(path))
        for path in sorted((ROOT / "docs" / "images").iterdir()):
            archive.write(path, f"{TOP}/help/images/{path.name}")
        archive.write(ROOT / "LICENSE", f"{TOP}/LICENSE")
        (wheel,) = WheelBuilder(str(ROOT)).build(directory=scratch, versions=["standard"])
        archive.write(wheel, f"{TOP}/wheel/{Path(wheel).name}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
