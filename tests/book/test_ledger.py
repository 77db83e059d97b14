import pytest

from tfot.book.ledger import Comparison, findings, verdict
from tfot.study.metrics import Measured

YES, UNSURE, NO = (Comparison("", "S1", Measured(v, 0.01), below=1) for v in (0.98, 0.99, 1.02))


def test_a_finding_follows_the_confidence_interval():
    assert [YES.finding, UNSURE.finding, NO.finding] == ["✓", "?", "✗"]
    assert YES._replace(above=0.97).finding == "?" and YES._replace(above=1.1).finding == "✗"


def test_a_case_is_as_good_as_its_worst_comparison():
    assert findings([YES, YES, NO, UNSURE]) == "✗"
    assert findings([UNSURE, YES, YES._replace(where="S2"), NO._replace(noise="heavy")]) == "?✓✗"


@pytest.mark.parametrize(
    ("marks", "grade"),
    [
        ("✓✓✓✓", "holds"),
        ("✓✓✗✓", "mostly holds"),
        ("✓✓??", "undecided"),
        ("✓✓?✗", "mixed"),
        ("???✗", "does not hold"),
    ],
)
def test_the_grades_tell_the_outcomes_apart(marks, grade):
    assert verdict(marks) == grade
