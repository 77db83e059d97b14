"""``tfot sweep``: run a notebook with papermill at every point of a parameter grid."""
