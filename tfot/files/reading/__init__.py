"""From a table to a recording.

``columns`` says which column holds what, with ``headless`` if they have no names, and ``cells``
keeps those columns. ``values``, ``times``, ``dates`` and ``parts`` read them. ``targets`` sorts the
rows into tracks, ``wraps`` and ``timing`` check their times, and ``recording`` is the result.
"""
