"""From a table to a recording, to estimates, and to a picture."""
