"""The stored sweeps are what today's code gives."""

import pytest

from tfot.book.sweeps import GRIDS, stored
from tfot.study.experiment import Experiment
from tfot.sweep.grid import expand, read_grids


@pytest.mark.parametrize("grid", GRIDS, ids=lambda path: path.stem)
def test_a_stored_table_matches_its_grid_and_recomputes(grid):
    table, points = stored(grid.stem), expand(read_grids(file=grid))
    settings = [(point.pop("trackers"), point) for point in points]
    distinct = {(repr(Experiment(**point)), name) for names, point in settings for name in names}
    assert len(table) == len(distinct)
    for turn, (names, point) in enumerate(settings[:: len(points) // 4]):
        name = names[-turn % len(names)]
        fresh, wanted = Experiment(**point).run(name).table(), point | {"tracker": name}
        rows = table[(table[list(wanted)] == list(wanted.values())).all(axis=1)][:1]
        for column in ("armse", "armse_se", "armse_axis", "mse_axis", "coverage"):
            assert list(rows[column]) == pytest.approx(list(fresh[column]), rel=1e-5), "make data"
