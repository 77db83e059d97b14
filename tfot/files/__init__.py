"""From a table to a recording, to estimates, and to a picture. Data flows one way.

``columns`` says which column holds what, and ``values`` and ``times`` read them. ``recording``
sorts the fixes into tracks. ``estimate`` follows them as ``plan`` asks. ``doubts`` and ``picture``
say how far to trust the result, and ``track`` runs the whole.
"""
