"""Files that take their names only when they are whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(destination: Path) -> Iterator[Path]:
    """Yields a temporary path with the same suffix, which is renamed if the block succeeds."""
    temporary = destination.with_name(f".partial-{os.getpid()}-{destination.name}")
    try:
        yield temporary
        temporary.replace(destination)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(destination: Path, text: str) -> None:
    with replacing(destination) as temporary:
        # A file name that is not UTF-8 keeps its bytes.
        temporary.write_text(text, encoding="utf-8", errors="surrogateescape")
