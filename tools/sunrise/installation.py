"""Where the tools, schemas and workflow lie, in a checkout or in an installed wheel."""

import os
import shutil
import sys
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

from sunrise.errors import SunriseError

STAGES = ("sfrhist", "makegrid", "mcrx", "broadband")

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries bin/, schemas/, workflows/ and data/example/ inside the package.
ROOT = _PACKAGE if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parents[1]


def tool_path(name: str) -> str:
    """One of the four tools: from $SUNRISE_BIN, the wheel, the checkout's build, or $PATH."""
    folders = [
        os.environ.get("SUNRISE_BIN"),
        str(_PACKAGE / "bin"),
        str(ROOT / "build" / "bin"),
        os.environ.get("PATH"),
    ]
    found = shutil.which(name, path=os.pathsep.join(filter(None, folders)))
    if found is None:
        raise SunriseError(f"cannot find {name}: run tools/setup, or set SUNRISE_BIN to its folder")
    return os.path.abspath(found)


def _become(name: str) -> NoReturn:
    """What the four commands that pip installs do."""
    # An editable install has the sources in one folder of the package, and the tools in another.
    for folder in sys.modules["sunrise"].__path__:
        if (tool := Path(folder, "bin", name)).is_file():
            os.execv(tool, [name, *sys.argv[1:]])
    sys.exit(f"{name}: error: it is missing from {_PACKAGE / 'bin'}; install Sunrise again")


become_sfrhist, become_makegrid, become_mcrx, become_broadband = (
    partial(_become, name) for name in STAGES
)


def extension_folders() -> list[str]:
    """Where a build leaves sunrise._core. A wheel has it in the package."""
    beside = [Path(os.environ["SUNRISE_BIN"]).parent] if "SUNRISE_BIN" in os.environ else []
    return [str(build.absolute() / "python") for build in (*beside, ROOT / "build")]


@cache
def schema(kind: str, name: str) -> dict[str, Any]:
    """schemas/KIND/NAME.yaml, where KIND is "settings" or "files"."""
    import yaml  # `import sunrise` needs none

    return dict(yaml.safe_load((ROOT / "schemas" / kind / f"{name}.yaml").read_bytes()))
