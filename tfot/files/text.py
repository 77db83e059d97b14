"""Delimited text to rows of cells: finding the encoding and the delimiter."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import charset_normalizer

from tfot.files import limits
from tfot.files.reading import Reading

Row = tuple[int, list[str]]  # a line number and its cells
SAMPLE = 500  # lines that are looked at to work out a table's layout
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)+")  # but no spreadsheet error
_VALUE = re.compile(
    r"[-+−]?[.,]?\d[\d.,:/T+-]*(e[-+]?\d+|Z)?|\d+[-/.]\w+[-/.]\d+[ T]+\d+:[\w:.,+ -]*", re.I
)
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a time, and not like a word."""
    return len(cell) < 80 and bool(_VALUE.fullmatch(cell.strip()))


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, 1 << 20), b"")


def find_encoding(path: Path, reading: Reading) -> str:
    """The encoding that the user or the file states; else UTF-8 if that fits; else a guess."""
    if given := reading.choices.encoding:
        try:
            "".encode(given)
        except LookupError:
            raise ValueError(f"--encoding {given!r} is unknown; try utf-8 or cp1252") from None
        return given
    head = next(_blocks(path), b"")
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    odd, even = head[1::2].count(0), head[::2].count(0)
    if max(odd, even) > len(head) / 4 > 10 * min(odd, even):
        return "utf-16-le" if odd > even else "utf-16-be"
    if re.search(rb"[\0-\x08]", head[:512]):
        raise ValueError("it is not text, xlsx or GPX; unpack it, or save it as CSV")
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in _blocks(path):
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            foreign = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
            faults = foreign.decode(errors="replace").count("\ufffd")
            if 4 * faults < len(re.findall(rb"[\xc2-\xf4]", foreign)):
                return "utf-8"  # with a stray byte, whose line will be named
            declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
            name = declared[1].decode() if declared else _guess(foreign)
            reading.say(f"encoding: not UTF-8, so read as {name} (--encoding overrides)")
            return name
    return "utf-8"


def _guess(sample: bytes) -> str:
    """Stray accents are Western European, the commonest case. Whole words can be recognised."""
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    best = charset_normalizer.from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def lines(path: Path, encoding: str) -> Iterator[str]:
    try:
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            for number, line in enumerate(
                iter(partial(file.readline, limits.LINE_CHARACTERS + 1), ""), 1
            ):
                if len(line) > limits.LINE_CHARACTERS:
                    limits.check(f"line {number}'s length", len(line), limits.LINE_CHARACTERS)
                if not line.isascii() and re.search("[\udc80-\udcff]", line):
                    raise ValueError(f"line {number} is not {encoding} text; give --encoding")
                yield line.lstrip("\ufeff").rstrip("\0\x1a")
    except (UnicodeError, LookupError):
        raise ValueError(f"it is not {encoding} text; give --encoding") from None


def _split(source: Iterable[str], delimiter: str) -> Iterator[Row]:
    """A comment's quotes are not syntax, so they are taken out before the line is parsed."""
    source = (line.replace('"', "") if line[:1] in "#%" else line for line in source)
    if delimiter == " ":
        source = (" ".join(line.split()) for line in source)
    reader, line = csv.reader(source, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line + 20 or (reader.line_num > line and cells[-1][-1:] == "\n"):
                raise csv.Error("a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = (
            str(error).split(" (")[0].replace("field larger than field limit", "a cell is too long")
        )
        raise ValueError(f"line {line}: {cause}; mend the line, or give --delimiter") from None


def _find_delimiter(sample: list[str]) -> str:
    """The one that cuts the lines into the most values. Commas and spaces may be inside values."""
    body = [line for line in sample if line.strip() and not COMMENT.match(line)][-50:]

    def values(delimiter: str) -> int:
        rows = [line[:5000].split(delimiter.strip(" ") or None) for line in body]
        if delimiter == " " and any(cell.endswith(",") for row in rows[-3:] for cell in row):
            return 0
        return sum(
            is_value(cell.strip().strip('"')) for row in rows if len(row) > 1 for cell in row
        )

    for delimiter in "\t;|":
        if sum(delimiter in line for line in body) > len(body) / 2 and values(delimiter) >= len(
            body
        ):
            return delimiter
    return max(",;\t ", key=values)


def rows(path: Path, reading: Reading) -> Iterator[Row]:
    encoding = find_encoding(path, reading)
    if path.stat().st_size > 4 * limits.ROWS:
        count = sum(block.count(b"\n") for block in _blocks(path))
        limits.check("the number of lines", count, limits.ROWS)
    sample = list(islice(lines(path, encoding), SAMPLE))
    stated = re.fullmatch(r'"?sep=(.)"?\n', sample[0]) if sample else None
    delimiter = reading.choices.delimiter or (stated[1] if stated else _find_delimiter(sample))
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"--delimiter must be one character, tab or space; got {delimiter!r}")
    reading.delimiter = delimiter
    return _split(lines(path, encoding), delimiter)
