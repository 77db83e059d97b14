"""Where the book's data and notebooks are: inside an installed package, or at a clone's top."""

from pathlib import Path

_INSTALLED = Path(__file__).parent / "book"
_TOP = _INSTALLED if (_INSTALLED / "data").is_dir() else Path(__file__).parents[1]
DATA, CHAPTERS = _TOP / "data", _TOP / "chapters"
