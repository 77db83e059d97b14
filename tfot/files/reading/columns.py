"""Which column holds what, judged by its name and by the table's first rows."""

import re
import unicodedata

import numpy as np

from tfot.checks import Array
from tfot.files.formats.account import Reading, shown
from tfot.files.reading.values import TEXT, numbers

Roles = dict[str, list[int]]  # the columns of each role; a date and a clock make one time
SPACES = ("x", "y", "z"), ("latitude", "longitude", "altitude")
TIME_UNITS = {
    "ms": "ms|msecs?|millis?|millisec(ond)?s?",
    "us": "us|μs|[uμ]secs?|micros?|microsec(ond)?s?",
    "ns": "ns|nsecs?|nanos?|nanosec(ond)?s?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "days",
    "s": "s|secs?|seconds?",
}
_MOVERS = "track|target|traj|trajectory|flight|trip|vehicle|vessel|ship|boat|device|object|agent|"
_MOVERS += "animal|bird|individual|tag|collar|user|person|player|taxi|bus|car|truck|drone|"
_MOVERS += "uav|robot|aircraft|buoy|storm"
# Patterns for each role's usual names, best first.
NAMES = {
    "time": "time timestamp datetime basedatetime t unixtime unixtimestamp epoch epochtime unix "
    "utc stamp ts elapsed elapsedtime seconds secs sec timeofday zeit uhrzeit date datum frame "
    "(milli|micro|nano)s(econds)?(since.*)? time(stamp)?([mun]s|millis)",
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
    f"device object animal tag trip run track .*(mmsi|icao|callsign|imei).* "
    f".*({_MOVERS})(local)?(id|identifier|name) id name .*driver(id|identifier|name)",
    "accuracy": "accuracy .*hori?z(ontal)?(acc|err|unc).* hacc(uracy)? accuracyh(orizontal)? eph "
    "e?hpe .*errorradius uncertainty sigma std .*hdop .*pdop dop",
    "valid": "visible (is|fix)?(valid|ok) (has)?fix(quality|type|status|mode)? qual(ity)? "
    "(status)+ .*markedoutlier",
}
# Names that may be a target's id, or only a label that changes along one target's track.
_LABEL = re.compile(r".*driver.*|(?!(track|vessel)?name$).*name")
_IGNORED = re.compile(
    "m|meters?|metres?|km|cm|mm|ft|feet|deg|degrees?|dd|gps|gnss|pos|position|pose|field|location|"
    "loc|coord|coordinate|measured|meas|decimal|wgs84|wgs|84|utc|gmt|local|iso|8601|msl|utm|in|"
    "header|" + "|".join(TIME_UNITS.values())
)
_CLOCK, _STAMP = r"\d\d?:\d\d.*", r"\d+[-/.]\w+[-/.]\d+[ T]+\d+:\d.*|(19|20)\d{6}[T_-]\d{6}.*"


def words(name: str) -> list[str]:
    """``"Lat (deg)"`` and ``"latDeg"`` both give lat and deg."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _bare(name: str) -> list[str]:
    return words(re.sub(r"[(\[].*", "", name[:200]))


def _rank(name: str, role: str) -> tuple[int, int, bool] | None:
    """Where the name stands among the role's, and how much had to be ignored to put it there."""
    keys = "".join(_bare(name)), "".join(w for w in _bare(name) if not _IGNORED.fullmatch(w))
    found = (
        (place, effort, name != role)
        for effort, key in enumerate(keys)
        for place, pattern in enumerate(NAMES[role].split())
        if re.fullmatch(pattern, key)
    )
    return next(found, None)


def candidates(names: list[str], role: str) -> list[int]:
    ranks = {i: rank for i, name in enumerate(names) if (rank := _rank(name, role))}
    return sorted(ranks, key=ranks.__getitem__)


def may_be_label(name: str) -> bool:
    """Whether a column that was taken for the track's id may only label stretches of one track."""
    return bool(_LABEL.fullmatch("".join(_bare(name))))


def is_header(cells: list[str]) -> bool:
    """Whether a row names at least two of time and the horizontal coordinates."""
    names = [cell for cell in cells[:2000] if not cell[:1].isdigit()]
    return sum(bool(candidates(names, r)) for r in ("time", *SPACES[0][:2], *SPACES[1][:2])) >= 2


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:15])) + (", ..." if len(names) > 15 else "")


def given(names: list[str], option: str, wanted: object, joint: str = "+") -> list[int]:
    """The columns that an option asks for, by name or by number."""
    if isinstance(wanted, list | tuple):
        return [i for part in wanted for i in given(names, option, part)]
    wanted = str(wanted).strip()
    for key in (str.strip, words, _bare):
        found = [i for i, name in enumerate(names) if key(name) == key(wanted)]
        if len(found) == 1 and (key is str.strip or joint not in wanted):
            return found
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [int(wanted) - 1]
    if joint in wanted:
        return given(names, option, wanted.split(joint))
    raise ValueError(
        f"--{option} {shown(wanted)} does not name exactly one column; "
        f"give a number from 1, or one of {_listed(names)}"
    )


def _taken(roles: Roles) -> set[int]:
    return {i for found in roles.values() for i in found}


def holds(sample: list[list[str]], i: int, pattern: str) -> bool:
    """Whether nearly all of a column's values fit the pattern."""
    return i < len(sample) and (
        sum(bool(re.fullmatch(pattern, cell, re.I)) for cell in sample[i]) > 0.6 * len(sample[i])
    )


def _is_track(names: list[str], sample: list[list[str]], i: int) -> bool:
    """A vague name may belong to a row counter, a point's label or a heading."""
    if (name := "".join(words(names[i]))) not in ("track", "id", "name"):
        return bool(sample[i])
    if name == "track" and i and holds(sample, i, r"\d{1,3}([.,]\d*)?"):
        speeds = {"speed", "groundspeed", "gs", "sog"} & {w for n in names for w in words(n)}
        if speeds or any(re.search(r"[.,]\d*[1-9]", cell) for cell in sample[i]):
            return False
    if 2 < len(sample[i]) == len(set(sample[i])):  # targets only if they share their times
        return any(len(set(sample[k])) < len(sample[k]) / 2 for k in candidates(names, "time")[:1])
    return bool(sample[i])


def _by_name(names: list[str], sample: list[list[str]], role: str, taken: set[int]) -> list[int]:
    found = [i for i in candidates(names, role) if i not in taken]
    if role == "valid":
        return [i for i in found if not 5 < len(sample[i]) == len({*sample[i]})]  # no counter
    if role == "accuracy":  # in AIS, the name belongs to a flag
        sizes = (i for i in found if holds(sample, i, r"-?[\d.,]+(e.*)?"))
        return [i for i in sizes if not {*sample[i]} <= {"0", "1", "0.0", "1.0"}][:1]
    if role == "track":
        found = [i for i in found if _is_track(names, sample, i)]
    if role == "time":
        found = found or [i for i in range(len(names)) if holds(sample, i, _STAMP)][:1]
        dates = [i for i in candidates(names, "date") if i not in found[:1]][:1]
        if found and dates and holds(sample, found[0], rf"{_CLOCK}|[0-2]\d([0-5]\d){{2}}(\.\d+)?"):
            return [dates[0], found[0]]
        if found and holds(sample, found[0], _CLOCK):  # a time with its date is better
            found.sort(key=lambda i: holds(sample, i, _CLOCK))
    if found[1:] and _rank(names[found[0]], role) == _rank(names[found[1]], role):
        a, b = (f"{i + 1} ({shown(names[i])})" for i in found[:2])
        raise ValueError(f"columns {a} and {b} could both be {role}; choose with --{role}")
    if found and role in SPACES[1][:2] and holds(sample, found[0] + 1, "[NSEW]"):
        return [found[0], found[0] + 1]
    return found[:1]


def _is_id_and_time(first: Array, second: Array) -> bool:
    """Whether two columns, of which the first repeats, are an id and a time in either order.

    Then the same values of the second come round again under each value of the first, or there is
    only one id. A position does neither, however often its times repeat.
    """
    pairs = np.unique(np.c_[first, second], axis=0)
    comes_round = 2 * len(set(pairs[:, 1])) <= len(pairs)
    starts_again = (np.diff(second) < 0) == (np.diff(first) != 0)
    return bool(len(set(first)) == 1 or comes_round or starts_again.all())


def _starts_with_time(sample: list[list[str]]) -> bool:
    """Whether columns without names can be time, x, y and anything else."""
    timelike = rf"{_CLOCK}|{_STAMP}|1\d{{9}}(\d{{3}})*(\.\d+)?"
    stamps = [holds(sample, i, timelike) for i in range(len(sample))]
    if any(stamps) and not stamps[0]:
        return False
    if len(sample) == 3:  # there is no room for an id beside a time and a position
        return True
    rows = min(len(sample[0]), len(sample[1]))
    first, second = (numbers(np.array(cells[:rows], TEXT)) for cells in sample[:2])
    _, which = np.unique(sample[0][:rows], return_inverse=True)
    repeats = rows > 5 and rows >= 2 * len(set(which))
    if repeats and _is_id_and_time(which, second):
        return False
    if len(sample) == 4 or stamps[0]:
        return True
    counted = (second == second.round()).all() and 2 * len({*second}) <= rows
    ids = counted and len(sample) != 8  # which is a pose with its quaternion
    rotation = len(sample) > 8 and (np.abs(first) < 1.001).all()
    unordered = (first[1:] < first[:-1]).sum() > 0.3 * rows
    return not (ids or rotation or unordered)


def _by_position(sample: list[list[str]], roles: Roles, space: tuple[str, ...]) -> Roles:
    """With no header, the roles that are left take the columns that are left, in order."""
    free = [i for i, cells in enumerate(sample) if cells and i not in _taken(roles)]
    if len(sample) > 4 and space and roles.keys() >= {*space[:2]}:
        space = ()  # among many spare columns, none need be a height
    guessed = space and not any(map(roles.get, ("track", *space))) and roles.get("time", [0]) == [0]
    order = roles.get("time", []) + free
    if guessed and order[2:] and not _starts_with_time([sample[i] for i in order]):
        row = ", ".join(f"{i + 1}: {shown(sample[i][0])}" for i in free[:12])
        raise ValueError(
            f"it has no header, and its columns ({row}) do not look like time, x, y and z; "
            "give their numbers with --time (DATE+CLOCK joins two, none counts rows), --x, --y "
            "and --z or --latitude and --longitude, and --track if there are several targets"
        )
    wanted = (role for role in ("time", *space) if role not in roles)
    return {role: [i] for role, i in zip(wanted, free, strict=False)}


def choose(names: list[str], sample: list[list[str]], named: bool, reading: Reading) -> Roles:
    """Each role's columns. The ``sample`` holds the first values of every column."""
    asked = {role: reading.options[role] for role in NAMES if role in reading.options}
    roles = {r: [] if it == "none" else given(names, r, it) for r, it in asked.items()}
    plain, geographic = (any(map(roles.get, space[:2])) for space in SPACES)
    if plain and geographic:
        raise ValueError("give either --x and --y, or --latitude and --longitude")
    if not plain and not geographic:
        x, latitude, longitude = (bool(candidates(names, r)) for r in ("x", *SPACES[1][:2]))
        geographic = latitude and (longitude or not x)
    space, other = SPACES[geographic], SPACES[not geographic][2]
    if other in roles:
        roles[space[2]] = roles.pop(other)
    if not named:
        roles |= _by_position(sample, roles, () if candidates(names, space[0]) else space)
    for role in ("time", *space, "track", "accuracy", "valid"):
        if role not in roles and (found := _by_name(names, sample, role, _taken(roles))):
            roles[role] = found
    for role in ("time", *space[: 1 + geographic]):
        if role not in roles or (role != "time" and not roles[role]):
            options = "--x and --y, or --latitude and --longitude" if role == "x" else f"--{role}"
            what = "position" if role == "x" else role
            raise ValueError(f"no {what} column among {_listed(names)}; name it with {options}")
    if len(_taken(roles)) < sum(map(len, roles.values())):
        raise ValueError(f"one column cannot have two roles; the columns are {_listed(names)}")
    return {role: found for role, found in roles.items() if found}
