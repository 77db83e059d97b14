"""The adaptive tracker's constants.

None has a unit. Lengths are counted in the noise's deviation σ, or in the *stride*: how far the
target has lately been going in a step. Times are counted in the typical step between fixes, and
memories in fixes.

Compiled code freezes the capitalised constants. Naming ``tfot.compiled`` here puts this file in the
fingerprint of its cache, so that an edit to one takes effect.
"""

from typing import NamedTuple

RUNGS = 8  # straight motions, from quiet to agile; the four turning motions come after them
ARC, DRIFT, BEND, SNAP = range(RUNGS, RUNGS + 4)
WARM_UP = 8  # until this many fixes have come, each new one starts the work afresh
PATIENCE = 30  # wild fixes in a row, after which the tracker concludes that it is the one astray
LONG_GAP = 1000  # steps without a fix, after which position and velocity are forgotten
CAUTION = 1.1  # a given noise's variance is raised by this, as no motion in the bank is exact


class Design(NamedTuple):
    """The tracker uses the defaults. The book's ablation changes some, to switch ideas off."""

    # The ladder of accelerations, in lengths per step².
    quietest: float = 1e-4  # σ
    liveliest: float = 0.4  # σ, plus ...
    liveliest_stride: float = 0.6  # ... this many strides
    persistence: float = 2.0  # an acceleration lasts this many times √(σ / acceleration) ...
    least_persistence: float = 0.5  # ... but no fewer steps than this
    inherited: float = 0.5  # the most acceleration that a motion takes over, as a share of its own

    # How the turn rate changes, in radians per step, and the turns' places on the ladder (0 to 1).
    arc_drift: float = 0.001
    drift: float = 0.01
    bend: float = 0.2  # gradually, through the step
    snap: float = 0.5  # at once, as the step starts
    arc_rung: float = 0.1
    drift_rung: float = 0.3
    jump_rung: float = 0.65

    # Rates of change from one motion to another, per step.
    to_neighbour: float = 0.02
    to_any: float = 0.002
    to_turn: float = 0.008
    to_drift: float = 0.004
    turn_ends: float = 0.01
    turn_changes: float = 0.002
    settles: float = 0.25  # from the start of a turn to an arc
    settles_straight: float = 0.06
    habit: float = 10.0  # how much a motion's past share raises the rates into it
    habit_memory: float = 400.0

    # The stride.
    course_memory: float = 8.0
    stride_rise: float = 8.0  # its memory when the target speeds up ...
    stride_memory: float = 100.0  # ... and when it slows down
    surge: float = 10.0  # fixes before more than a doubling of speed is believed
    boost_memory: float = 10.0

    # Outliers, which are weighed.
    outlier_chance: float = 0.01  # at first; it is then learned
    outlier_floor: float = 0.15  # as a share of that
    outlier_memory: float = 50.0
    outlier_streak: float = 0.05  # added to the chance just after an outlier
    outlier_size: float = 10.0  # σ²
    large_share: float = 0.05  # of the outliers, which have instead the variance ...
    large_size: float = 100.0  # ... of this many σ², plus ...
    large_stride: float = 0.35  # ... the square of this many strides

    # Wild fixes, which are set aside.
    wild_from: float = 6.0  # ordinary misses
    miss_memory: float = 50.0
    wild_chance: float = 1e-3  # for each factor of e in distance, plus ...
    wild_habit: float = 0.25  # ... this times the rate of bursts
    wild_memory: float = 1000.0
    burst_odds: float = 0.5  # that a burst goes on
    departure_from: float = 10.0  # σ
    reach: float = 3.0  # strides a step: how fast a target can plausibly leave its forecast
    far: float = 100.0  # ordinary misses, beyond which only a steady departure is believed
    misled_from: float = 2.0  # ordinary misses
    clean_rate: float = 0.03  # a sensor with fewer outliers than this, and no bursts, is clean
    doubt: float = 2.0  # more fixes asked of an implausible departure, for each past burst ...
    doubt_reach: float = 5.0  # ... unless it is this many times larger than any of them
    home_memory: float = 10.0
    home_slack: float = 0.5  # strides a step

    # The noise.
    nugget: float = 0.002  # σ², added as white noise so that two fixes of one instant may differ
    noise_gain: float = 1.2  # the counterpart of CAUTION for a learned noise
    size_memory: float = 30.0
    colour_memory: float = 300.0
    colour_prior: float = 0.5  # a coloured candidate's handicap in log likelihood, at first ...
    colour_cost: float = 0.02  # ... and for each value and step of its length scale
    kick_chance: float = 0.01  # that a manoeuvre upsets a candidate at this fix ...
    kick_streak: float = 0.7  # ... and that one goes on
    kick_size: float = 2.0  # its variance, in mean square misses ...
    kick_stride: float = 0.5  # ... up to the square of this many strides
    kick_least: float = 0.2  # the probability below which a kick is not applied
