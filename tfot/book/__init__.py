"""Support for the book's notebooks: their data, their tables and the numbers in their prose."""

from tfot.paths import CHAPTERS, DATA

__all__ = ["CHAPTERS", "DATA", "quote", "set_up"]


def set_up() -> None:
    """Apply the book's figure style, and show tables whole so that tests see every value."""
    import matplotlib.pyplot as plt
    import pandas as pd

    from tfot.plots import STYLE

    plt.switch_backend(plt.get_backend())  # a notebook's backend resets the style as it loads
    plt.rcParams.update(STYLE)
    for limit in ("max_rows", "max_columns", "max_colwidth"):
        pd.set_option(f"display.{limit}", None)
    pd.set_option("display.width", 250)


def quote(**texts: object) -> None:
    """Make computed values available to the prose, as ``{glue:text}`name```."""
    try:
        from myst_nb import glue
    except ModuleNotFoundError:  # only the built book has prose to fill in
        return
    for name, text in texts.items():
        glue(name, str(text), display=False)
