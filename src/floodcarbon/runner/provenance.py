"""What a result was made with: versions, settings, seed and inputs."""

import math
import platform
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from floodcarbon._version import __version__
from floodcarbon.common.notices import STAKES, Record
from floodcarbon.io.fingerprints import input_fingerprint
from floodcarbon.reservoir.job import Job


def provenance(command: str, job: Job, record: Record) -> dict[str, Any]:
    """Return the record of how a run was made, as results.json holds it."""
    stakes = [[text, t if math.isfinite(t) else None] for text, t in record.stakes.items()]
    return {
        "command": command,
        "versions": _versions(),
        "settings": _plain(job.study),
        "seed": vars(job).get("seed", job.study.seed),
        **({"drew_sites": True} if job.drew_sites else {}),
        **({STAKES: stakes} if stakes else {}),
        "climate": climate.name if (climate := vars(job.footprint).get("climate")) else None,
        "place": vars(job.footprint).get("place"),
        "inputs": [input_fingerprint(Path(path)) for path in record.inputs],
    }


def _versions() -> dict[str, str]:
    """Return the versions of floodcarbon, Python and the libraries that can change a result."""
    import pyogrio
    import pyproj
    import shapely

    return {
        "floodcarbon": __version__,
        "python": platform.python_version(),
        **{
            name: import_module(name).__version__
            for name in ("numpy", "pandas", "geopandas", "shapely", "pyproj")
        },
        "gdal": pyogrio.__gdal_version_string__,
        "geos": shapely.geos_version_string,
        "proj": pyproj.proj_version_str,
    }


def _plain(value: Any) -> Any:
    """Return settings as JSON values, without empty keys and untouched sections."""
    if isinstance(value, BaseModel):
        untouched = [
            key for key, item in value if isinstance(item, BaseModel) and not item.model_fields_set
        ]
        value = {key: item for key, item in value if item is not None and key not in untouched}
        return {
            key: plain for key, item in value.items() if (plain := _plain(item)) not in ([], {})
        }
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float) else f"<{type(value).__name__}>"
