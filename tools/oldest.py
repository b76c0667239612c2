"""Print a pin at the declared minimum of each dependency: `make oldest` installs those."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["watershed"], *extras["cluster"]]:
    print(requirement.replace(">=", "=="))
