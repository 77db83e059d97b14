"""Writing files so that a reader finds the old one or the whole new one, and nothing between."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of ``path`` if the block ends without error."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.touch()
    except OSError as error:  # the user has never heard of the draft
        cause = f"its folder cannot be written to ({error.strerror})"
        raise OSError(error.errno, cause, str(path)) from None
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def drafts(folder: Path, pattern: str) -> list[Path]:
    """The drafts that ``replacing`` has left in a folder for files that match the glob pattern."""
    files = Path(pattern)
    found = folder.glob(str(files.with_name(f".{files.name}.*.part")))
    return [draft for draft in found if draft.suffixes[-2][1:].isdecimal()]


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
