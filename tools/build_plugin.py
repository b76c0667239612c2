"""Build floodcarbon_qgis.zip, with the wheel inside: `python tools/build_plugin.py DIR`."""

import sys
import tempfile
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[1]
TOP = "floodcarbon_qgis"


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{TOP}.zip"
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for path in sorted((ROOT / "qgis_plugin").iterdir()):
            if path.suffix in (".py", ".json", ".txt", ".svg"):
                archive.write(path, f"{TOP}/{path.name}")
        archive.write(ROOT / "LICENSE", f"{TOP}/LICENSE")
        (wheel,) = WheelBuilder(str(ROOT)).build(directory=scratch, versions=["standard"])
        archive.write(wheel, f"{TOP}/wheel/{Path(wheel).name}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
