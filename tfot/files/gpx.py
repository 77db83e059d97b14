"""GPX tracks, in and out."""

import re
from collections import Counter
from pathlib import Path
from typing import Any
from xml.parsers import expat

import gpxpy
import numpy as np
import pandas as pd
from gpxpy.gpx import GPX, GPXException, GPXTrack, GPXTrackPoint, GPXTrackSegment

from tfot.checks import Array
from tfot.files import limits
from tfot.files.reading import TEXT, Cells, Reading


def _survey(text: str) -> dict[str, list[int]]:
    """The line of each point. This also refuses XML that is made to exhaust a parser."""
    parser, depth = expat.ParserCreate(), 0
    lines: dict[str, list[int]] = {"trkpt": [], "rtept": [], "wpt": []}

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth, line = depth + 1, parser.CurrentLineNumber
        if depth > limits.XML_DEPTH:
            limits.check(f"line {line}: the nesting", depth, limits.XML_DEPTH, "it is not GPX")
        if depth == 1 and name != "gpx":
            raise ValueError(f"it is XML, but begins with <{name[:40]}> and not <gpx>")
        if name in lines:
            lines[name].append(line)
            for key in ("lat", "lon"):
                if not re.fullmatch(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*", attributes.get(key, "")):
                    raise ValueError(f"line {line}: the point has no readable {key}; mend the line")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise ValueError(
            f"line {parser.CurrentLineNumber}: XML entities are not allowed; remove it"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise ValueError(f"line {error.lineno}: broken XML ({cause}); mend the line") from None
    return lines


def read(path: Path, encoding: str, reading: Reading) -> Cells:
    """Each track, with its segments joined. A file without tracks gives its routes or waypoints."""
    limits.check("a GPX file's size in bytes", path.stat().st_size, limits.GPX_BYTES)
    try:
        text = re.sub(r"<\?xml\s.*?\?>", "", path.read_text(encoding).lstrip("\ufeff"), count=1)
    except (UnicodeError, LookupError):
        raise ValueError(f"it is not {encoding} text; give --encoding") from None
    lines = _survey(text)
    try:
        gpx = gpxpy.parse(text)
    except (GPXException, ValueError) as error:
        raise ValueError(f"it is not valid GPX ({str(error)[:100]})") from None
    kinds: dict[str, list[tuple[str | None, Any]]] = {
        "trkpt": [(t.name, [p for s in t.segments for p in s.points]) for t in gpx.tracks],
        "rtept": [(route.name, route.points) for route in gpx.routes],
        "wpt": [("waypoints", gpx.waypoints)],
    }
    kind = next((kind for kind in kinds if lines[kind]), None)
    if kind is None:
        raise ValueError("it has no track points")
    for other, what in (("rtept", "route point"), ("wpt", "waypoint")):
        if other != kind and lines[other]:
            reading.skip(f"a {what}, not part of a track", lines[other][0], len(lines[other]))

    rows, seen = [], Counter[str]()
    for number, (name, points) in enumerate(kinds[kind], 1):
        name = (name or "").strip() or str(number)
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        rows += [
            (name, p.time.isoformat() if p.time else "", p.latitude, p.longitude, p.elevation)
            for p in points
        ]
    if len(rows) != len(lines[kind]):
        raise ValueError(f"it is not valid GPX: a <{kind}> is out of place")
    names, times, *place = zip(*rows, strict=True)
    found = {"track": np.array(names, TEXT), "time": np.array(times, TEXT)}
    found |= dict(zip(("latitude", "longitude", "altitude"), np.array(place, float), strict=True))
    if np.isnan(found["altitude"]).all() or "none" in (reading.choices.altitude, reading.choices.z):
        del found["altitude"]
    if reading.choices.track == "none":
        del found["track"]
    empty = sum(not points for _, points in kinds[kind])
    reading.say(f"GPX: {', '.join(found)}" + (f"; {empty} empty track(s)" if empty else ""))
    return Cells(np.array(lines[kind]), found, {role: role for role in found})


def write(table: pd.DataFrame, dates: Array, path: Path) -> None:
    """Altitudes are in metres. GPX has no place for the deviations, velocities or flags."""
    gpx = GPX()
    gpx.creator = "tfot"
    table = table.assign(time=pd.DatetimeIndex(dates, tz="UTC").as_unit("us"))
    for name, rows in table.dropna(subset="latitude").groupby("track", sort=False, dropna=False):
        heights = rows.get("altitude", np.full(len(rows), np.nan))
        points = [
            GPXTrackPoint(lat, lon, None if np.isnan(height) else height, time.to_pydatetime())
            for lat, lon, height, time in zip(
                rows.latitude, rows.longitude, heights, rows.time, strict=True
            )
        ]
        gpx.tracks.append(GPXTrack(re.sub(r"[\0-\x1f]", " ", str(name))))
        gpx.tracks[-1].segments.append(GPXTrackSegment(points))
    path.write_text(gpx.to_xml(), encoding="utf-8")
