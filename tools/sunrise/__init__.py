"""Sunrise: galaxy simulations in, telescope pictures out.

`sunrise.open(path)` gives the arrays of any of the four files, with astropy units.
"""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunrise.files import File


def open(path: str | os.PathLike[str]) -> "File":
    from sunrise.files import open_file  # astropy is slow to import, and the workflow needs none

    return open_file(path)
