"""The compiled loop over the fixes.

As in Viterbi's algorithm, two hypotheses survive each fix: the best one that accepts it, and the
best one that rejects it as an outlier. Either may descend from either of the two before, so a later
fix can reverse the decision on an earlier one.
"""

import math

from tfot.checks import Array
from tfot.extensions.adaptive import constants as c
from tfot.extensions.adaptive.compiling import Record, Records, compiled, inlined, jitable
from tfot.extensions.adaptive.imm import accept, forecast
from tfot.extensions.adaptive.outliers import end_run, outlier_density, outlier_prior, reject
from tfot.extensions.adaptive.scales import must_start, rate_fix, start
from tfot.extensions.adaptive.state import (
    Bank,
    Estimate,
    Fix,
    Hypothesis,
    NoiseModel,
    Pair,
    Ratings,
    Scratch,
    Trace,
)

# Hypotheses and their banks are too large to copy, so they stay in four slots. These are the
# slots' roles: the two survivors, by what they made of the newest fix, and a spare for each.
ACCEPTED, REJECTED, SPARE = 0, 1, 2
SLOTS = 4


class Row(Record):
    """A row of the recording."""

    time: float
    y: Pair  # both NaN if the row has no fix
    accuracy: float  # NaN if it is not stated
    asked: float  # the time for which an estimate is wanted after this row


class Decision(Record):
    """What became of a row. The parents are roles, ACCEPTED or REJECTED, at the fix before."""

    outlier: bool  # whether the leading hypothesis rejects it
    parent_if_accepted: int
    parent_if_rejected: int


@jitable
def leading_slot(slots: Array, hypotheses: Records[Hypothesis]) -> int:
    return slots[REJECTED] if hypotheses[slots[REJECTED]].score == 0 else slots[ACCEPTED]


@compiled
def advance(
    models: Records[NoiseModel],
    slots: Array,
    hypotheses: Records[Hypothesis],
    banks: Records[Records[Bank]],
    ratings: Records[Ratings],
    fixes: Records[Fix],
    scratches: Records[Scratch],
    candidates: Records[Records[Trace]],
    rows: Records[Row],
    just_started: bool,
    accept_all: bool,
    estimates: Records[Estimate],
    decisions: Records[Decision],
    traces: Records[Records[Trace]],
) -> int:
    """Take rows, and fill in their estimates, their decisions and, unless it is empty, ``traces``.

    Returns the number of rows done. It stops at a fix that sets the scales, so that the caller can
    start the banks and come back to that row with ``just_started``.
    """
    fix, scratch, stated_std = fixes[0], scratches[0], models[0].stated_std
    for k in range(len(rows)):
        row = rows[k]
        fix.time, fix.y[0], fix.y[1] = row.time, row.y[0], row.y[1]
        blank = math.isnan(row.y[0]) and math.isnan(row.y[1])
        if not blank and not (just_started and k == 0):
            rate_fix(fix, row.accuracy, ratings[0], stated_std)
            h = hypotheses[slots[ACCEPTED]]
            if must_start(h, fix):
                start(h, fix, stated_std)
                hypotheses[slots[REJECTED]].score = -math.inf
                if h.count:
                    return k
            else:
                decision = decisions[k]
                _branch(
                    models, slots, hypotheses, banks, fix, accept_all, candidates, scratch, decision
                )
                if len(traces):
                    for i in range(len(models)):
                        traces[k][i] = candidates[decision.parent_if_accepted][i]

        leader = leading_slot(slots, hypotheses)
        h, own, spare = hypotheses[leader], banks[leader], banks[slots[SPARE]]
        forecast(h, own, spare, models, row.asked, candidates[0][0], scratch, estimates[k])
    return len(rows)


@inlined
def _branch(
    models: Records[NoiseModel],
    slots: Array,
    hypotheses: Records[Hypothesis],
    banks: Records[Records[Bank]],
    fix: Fix,
    accept_all: bool,
    candidates: Records[Records[Trace]],
    scratch: Scratch,
    decision: Decision,
) -> None:
    """Let each survivor both accept and reject a fix, and keep the better child of each kind.

    The child that accepts is made in a spare slot. The parent itself becomes the one that rejects.
    """
    for role in range(SPARE):
        slot, spare = slots[role], slots[SPARE + role]
        hypotheses[spare] = hypotheses[slot]
        parent, child = hypotheses[slot], hypotheses[spare]
        if role == REJECTED and parent.score < math.log(c.NEGLIGIBLE):
            parent.score = child.score = -math.inf
            continue
        prior = outlier_prior(parent, fix)
        parent.score += -math.inf if accept_all else math.log(prior * outlier_density(parent, fix))
        reject(parent, fix)
        fit = accept(child, banks[slot], banks[spare], models, fix, candidates[role], scratch)
        child.score += math.log1p(-prior) + fit
        end_run(child)

    rejecting = _better(hypotheses, slots, 0)
    accepting = _better(hypotheses, slots, SPARE)
    winners = slots[SPARE + accepting], slots[rejecting]
    losers = slots[SPARE + 1 - accepting], slots[1 - rejecting]
    slots[ACCEPTED], slots[REJECTED] = winners
    slots[SPARE], slots[SPARE + 1] = losers

    accepted, rejected = hypotheses[slots[ACCEPTED]], hypotheses[slots[REJECTED]]
    best = max(accepted.score, rejected.score)
    accepted.score -= best
    rejected.score -= best
    decision.outlier = rejected.score == 0
    decision.parent_if_accepted, decision.parent_if_rejected = accepting, rejecting


@jitable
def _better(hypotheses: Records[Hypothesis], slots: Array, first: int) -> int:
    """The role of the parent of the better of two children, whose roles start at ``first``."""
    of_accepted, of_rejected = slots[first + ACCEPTED], slots[first + REJECTED]
    return REJECTED if hypotheses[of_rejected].score > hypotheses[of_accepted].score else ACCEPTED
