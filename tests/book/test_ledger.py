from tfot.book.ledger import Comparison, tally, verdict
from tfot.study.metrics import Measured


def test_a_verdict_follows_the_confidence_intervals():
    yes, unsure, no = (Comparison("", "", Measured(v, 0.01), below=1) for v in (0.98, 0.99, 1.02))
    assert [yes.finding, unsure.finding, no.finding] == ["✓", "?", "✗"]
    assert yes._replace(above=0.97).finding == "?" and yes._replace(above=1.1).finding == "✗"
    assert verdict([yes, yes]) == "holds"
    assert verdict([yes, unsure]) == verdict([yes, no]) == "holds in part"
    assert tally([no, yes, yes]) == "holds in part: 2✓ 1✗"
    assert verdict([unsure, no]) == "does not hold"
