"""Which column holds what, judged by its name."""

import re
import unicodedata

from tfot.files.reading import Reading, shown

# Each role's usual names, best first.
NAMES = {
    "time": "time timestamp datetime basedatetime t unixtime unixtimestamp epoch epochtime unix "
    "utc stamp ts elapsed elapsedtime seconds secs sec timeofday zeit uhrzeit date datum frame",
    "date": "date day datum",
    "x": "x tx px east easting",
    "y": "y ty py north northing",
    "z": "z tz pz up altitude alt height elevation ele",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "altitude": "altitude alt ele elevation height geoaltitude baroaltitude z",
    "track": "trackid targetid trajectoryid trajid mmsi icao24 icao flightid tripid vehicleid "
    "vesselid shipid deviceid objectid agentid animalid tagid userid individuallocalidentifier "
    "trackname tracknumber callsign target trajectory vehicle vessel vesselname ship flight "
    "device object animal tag trip run track id name",
}
_RANKS = {role: names.split() for role, names in NAMES.items()}
_UNITS = "s sec secs seconds ms millis milliseconds us μs micros microseconds ns nanoseconds "
_UNITS += "min minutes h hours days m meters metres km cm mm ft feet deg degree degrees dd"
_FILLER = "gps gnss pos position pose field location loc coord coordinate measured meas decimal "
_FILLER += "wgs84 wgs 84 utc gmt iso 8601 msl utm in header"
_IGNORED = {*_UNITS.split(), *_FILLER.split()}
_STAMP = re.compile(r"\s*\d+[-/.]\w+[-/.]\d+[ T]\d+:\d\d")
SPACES = ("x", "y", "z"), ("latitude", "longitude", "altitude")


def words(name: str) -> list[str]:
    """``"Lat (deg)"`` and ``"latDeg"`` both give lat and deg."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _rank(name: str, role: str) -> tuple[int, int] | None:
    """Where the name stands among the role's, and how much had to be ignored to put it there."""
    bare = words(re.sub(r"[(\[].*", "", name[:200]))
    core = [word for word in bare if word not in _IGNORED]
    for effort, key in enumerate(map("".join, (bare, core))):
        if key in _RANKS[role]:
            return _RANKS[role].index(key), effort
    return None


def candidates(header: list[str], role: str) -> list[int]:
    ranked = [(rank, i) for i, name in enumerate(header) if (rank := _rank(name, role))]
    return [i for _, i in sorted(ranked)]


def is_header(cells: list[str]) -> bool:
    """Whether a row names at least two of time and the horizontal coordinates."""
    roles = "time", "x", "y", "latitude", "longitude"
    return sum(bool(candidates(cells[:2000], role)) for role in roles) >= 2


def _listed(header: list[str]) -> str:
    return ", ".join(map(shown, header[:15])) + (", ..." if len(header) > 15 else "")


def _given(header: list[str], role: str, wanted: str) -> int:
    for key in (str.strip, words):
        if len(found := [i for i, name in enumerate(header) if key(name) == key(wanted)]) == 1:
            return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    raise ValueError(
        f"--{role} {shown(wanted)} does not name exactly one column; "
        f"give a number from 1, or one of {_listed(header)}"
    )


def _is_clock(sample: list[list[str]], i: int) -> bool:
    cells = [row[i].strip() for row in sample if i < len(row) and re.search(r"\d", row[i])]
    return bool(cells and re.match(r"\d{1,2}:\d\d", cells[0]))


def _is_track(header: list[str], sample: list[list[str]], i: int) -> bool:
    """A vague name may belong to a row counter, a point's label or a heading."""
    cells = [row[i].strip() for row in sample if i < len(row)]
    if "".join(words(header[i])) not in ("track", "id", "name"):
        return any(cells)
    numeric = all(re.fullmatch(r"[\d.,]*", cell) for cell in cells)
    if words(header[i]) == ["track"] and numeric:
        speeds = {"speed", "groundspeed", "gs", "sog"} & {w for n in header for w in words(n)}
        if speeds or any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells):
            return False
    if 2 < len(cells) == len(set(cells)):  # all different: targets only if they share their times
        times = [tuple(row[k : k + 1]) for k in candidates(header, "time")[:1] for row in sample]
        return len(set(times)) < len(times) / 2
    return any(cells)


def choose(
    header: list[str], sample: list[list[str]], reading: Reading, named: bool = True
) -> dict[str, int]:
    """Each role's column. Without names, the columns are time, x, y and z in that order."""
    roles, off = {}, set()
    for role in NAMES:
        if (wanted := getattr(reading.choices, role, None)) is None:
            continue
        if (wanted := str(wanted)) == "none" and role in ("y", "z", "altitude", "track"):
            off.add(role)
        elif role == "time" and "+" in wanted and wanted not in header:
            date, _, clock = wanted.partition("+")
            roles["date"], roles["time"] = (_given(header, role, part) for part in (date, clock))
        else:
            roles[role] = _given(header, role, wanted)
    plain, geographic = (bool({*space[:2]} & {*roles}) for space in SPACES)
    if plain and geographic:
        raise ValueError("give either --x and --y, or --latitude and --longitude")
    if not plain and not geographic:
        geographic = all(candidates(header, role) for role in SPACES[1][:2])
        geographic |= not candidates(header, "x") and bool(candidates(header, "latitude"))
    space, other = SPACES[geographic], SPACES[not geographic][2]
    if other in roles:
        roles[space[2]] = roles.pop(other)
    off |= {space[2]} if other in off else set()

    for role in ("time", *space, "track"):
        if role in roles or role in off:
            continue
        free = candidates(header, role) if named else range(len(header) * (role != "track"))
        found = [i for i in free if i not in roles.values()]
        if role == "track":
            found = [i for i in found if _is_track(header, sample, i)]
        if role == "time" and not found and sample:  # a name that we do not know, over dates
            found = [i for i, cell in enumerate(sample[0][: len(header)]) if _STAMP.match(cell)][:1]
        if role == "time" and found and _is_clock(sample, found[0]):
            dates = [i for i in candidates(header, "date") if i != found[0]]
            roles |= {"date": dates[0]} if dates else {}
            found.sort(key=lambda i: not dates and _is_clock(sample, i))
        if (
            named
            and len(found) > 1
            and _rank(header[found[0]], role) == _rank(header[found[1]], role)
        ):
            a, b = (f"{i + 1} ({shown(header[i])})" for i in found[:2])
            raise ValueError(f"columns {a} and {b} could both be {role}; choose with --{role}")
        if found:
            roles[role] = found[0]
        elif role in ("time", "x", "latitude", "longitude"):
            options = "--x and --y, or --latitude and --longitude" if role == "x" else f"--{role}"
            what = "position" if role == "x" else role
            raise ValueError(f"no {what} column among {_listed(header)}; name it with {options}")
    if len(set(roles.values())) < len(roles):
        raise ValueError(f"one column cannot have two roles; the columns are {_listed(header)}")
    if "track" not in {*roles, *off}:
        _check_one_target(header, sample, roles)
    how = "" if named else ", by position, as there is no header"
    chosen = ", ".join(f"{r} = {shown(header[roles[r]])}" for r in NAMES if r in roles)
    reading.say(f"columns{how}: {chosen}")
    return roles


def _check_one_target(header: list[str], sample: list[list[str]], roles: dict[str, int]) -> None:
    """Refuse to blend targets whose id has a name that we do not know."""
    rows = [row for row in sample if len(row) >= len(header)]
    times = [row[roles["time"]] for row in rows]
    if len(set(times)) > 0.7 * len(times):
        return
    for i in sorted(set(range(len(header))) - set(roles.values())):
        ids = [row[i] for row in rows]
        if len(set(ids)) <= len(ids) / 3 and len(set(zip(ids, times, strict=True))) == len(rows):
            raise ValueError(
                f"times repeat, and column {shown(header[i])} seems to tell targets apart; "
                f"give --track {shown(header[i])}, or --track none if there is one target"
            )
