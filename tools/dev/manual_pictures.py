"""Writes merger.png, views.png and nircam.png into docs/images/.

manual_pictures.py EXAMPLE JWST

The arguments are the results of `sunrise example`, and of the JWST mock in docs/recipes.md.
"""

import sys
from pathlib import Path

from PIL import Image

OUTPUT = Path(__file__).resolve().parents[2] / "docs" / "images"
_MERGER_SIZE, _VIEW_SIDE = (1600, 800), 480


def main() -> None:
    example, jwst = (Path(folder) / "snapshot_001" for folder in sys.argv[1:])
    views = Image.new("RGB", (3 * _VIEW_SIDE, _VIEW_SIDE))
    for i, name in enumerate(("ultraviolet", "infrared", "line")):
        both = Image.open(example / f"{name}.png")
        top = both.crop((0, 0, both.height, both.height))
        views.paste(top.resize((_VIEW_SIDE, _VIEW_SIDE)), (i * _VIEW_SIDE, 0))
    pictures = {
        "merger": Image.open(example / "picture.png").resize(_MERGER_SIZE),
        "views": views,
        "nircam": Image.open(jwst / "picture.png"),
    }
    for name, picture in pictures.items():
        picture.convert("RGB").save(OUTPUT / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
