"""The sizes past which a recording is refused. The reference page on files quotes them."""

FILE_BYTES = 4 * 10**9  # also of an xlsx file once unpacked
GPX_BYTES = 200 * 10**6
ROWS = 20_000_000  # read, or written
LINE_CHARACTERS = 1_000_000
XML_DEPTH = 100
MAGNITUDE = 1e15  # of a coordinate


def check(what: str, found: float, most: float, advice: str = "split the file") -> None:
    if not found <= most:
        raise ValueError(f"{what} is {found:,.0f}, over the limit of {most:,.0f}; {advice}")
