"""From a table to a recording.

``columns`` says which column holds what, and ``cells`` keeps those columns. ``values`` and
``times`` read them. ``targets`` sorts the rows into tracks, and ``recording`` is the result.
"""
