import pytest
from pandas.testing import assert_frame_equal

from tfot.book import candidates


@pytest.mark.slow
@pytest.mark.parametrize("kept", candidates.KERNELS)
def test_the_stored_scores_are_current(kept):
    stored = candidates.stored().query("candidates == @kept and scenario == 'S2'")
    assert_frame_equal(stored.reset_index(drop=True), candidates.scores(kept, "S2"), rtol=1e-3)
