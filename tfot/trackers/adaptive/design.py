"""The adaptive tracker's constants.

None has a unit. Lengths are counted in the noise's deviation σ or in the *stride*, the farthest
that the target has lately gone in a step. Times are counted in the typical step between fixes.
"""

from typing import NamedTuple

RUNGS = 8  # straight motions, from quiet to agile; the four turning motions come after them
ARC, DRIFT, BEND, SNAP = range(RUNGS, RUNGS + 4)
WARM_UP = 8  # until this many fixes have come, each new one starts the work afresh
PATIENCE = 30  # wild fixes in a row, after which the tracker concludes that it is the one astray
LONG_GAP = 1000  # steps without a fix, after which position and velocity are forgotten


class Design(NamedTuple):
    # The ladder of accelerations, in lengths per step².
    quietest: float = 0.00025  # σ
    liveliest: float = 0.05  # σ, plus ...
    liveliest_stride: float = 0.6  # ... this many strides
    stride_memory: float = 200.0  # fixes
    course_memory: float = 8.0  # steps
    stride_rise: float = 60.0
    boost_memory: float = 10.0
    home_memory: float = 10.0
    home_slack: float = 0.5
    kick_stride: float = 0.5
    outlier_floor: float = 0.3
    departure_from: float = 10.0
    surge: float = 20.0
    doubt_reach: float = 5.0
    clean_rate: float = 0.03
    doubt: float = 2.0
    wild_memory: float = 1000.0
    reach: float = 3.0
    colour_prior: float = 1.0
    persistence: float = 2.0  # an acceleration lasts this many times √(σ / acceleration) ...
    least_persistence: float = 0.5  # ... but no fewer steps than this
    inherited: float = 0.5  # a motion takes over at most this many times its own acceleration

    # Turns, in radians per step, and their places on the ladder between 0 and 1.
    arc_drift: float = 0.001
    drift: float = 0.01
    bend: float = 0.2
    snap: float = 0.5
    arc_rung: float = 0.1
    drift_rung: float = 0.3
    jump_rung: float = 0.5

    # Chances of a change of motion in one step.
    to_neighbour: float = 0.02
    to_any: float = 0.004
    to_turn: float = 0.004
    to_drift: float = 0.002
    turn_ends: float = 0.01
    settles: float = 0.5
    settles_straight: float = 0.06
    turn_changes: float = 0.005
    habit: float = 10.0  # how much a motion's past share raises its chances
    habit_memory: float = 400.0  # fixes

    # Outliers: two sizes that are weighed, and wild fixes that are set aside.
    outlier_chance: float = 0.01
    outlier_memory: float = 50.0  # fixes
    outlier_streak: float = 0.025  # added to the chance just after an outlier
    outlier_size: float = 10.0  # σ²
    large_size: float = 100.0  # σ²
    large_share: float = 0.02
    wild_chance: float = 0.002  # for each factor of e in distance
    wild_from: float = 5.0  # times the usual miss
    miss_memory: float = 50.0  # fixes
    wild_habit: float = 0.25
    large_stride: float = 0.2
    burst_odds: float = 0.5

    # The noise.
    nugget: float = 0.002  # the share of a coloured noise's variance that is added as white
    size_memory: float = 30.0  # fixes
    colour_memory: float = 300.0  # fixes
    colour_cost: float = 0.02  # log likelihood per value, which settles a tie in favour of white
    kick_size: float = 2.0
    kick_chance: float = 0.02
    kick_streak: float = 0.7
    kick_least: float = 0.2
    noise_gain: float = 1.2
    decay: float = 0.76
    ring: float = 0.92
