"""Every tuned number of the adaptive tracker, with its reason.

None has a unit. Times are in steps, motion is in strides, noise is in innovation scales, and
memories are in fixes. They were chosen on the recordings and simulations that the book describes.
"""

from typing import NamedTuple


class Mode(NamedTuple):
    """A row of a table of modes. Noises are standard deviations: see ``state.Parameters``."""

    position_noise: float = 0.0
    velocity_noise: float = 0.0
    turn_noise: float = 0.0  # a mode turns if it has any
    drag: float = 0.0
    rough_noise: float = 0.0
    exit_rate: float = 0.05  # most modes last about 20 steps
    prior: float = 1.0  # relative to the other modes'


# The modes under a steady noise. Each kind spans the range from calm to lively.
STEADY_MODES = (
    # Nearly constant velocity.
    Mode(velocity_noise=0.0003, prior=3),
    Mode(velocity_noise=0.005),
    Mode(velocity_noise=0.04),
    Mode(velocity_noise=0.2),
    Mode(velocity_noise=0.7),
    # Coordinated turns: steady, winding, and the brief change of turn rate that starts one.
    Mode(velocity_noise=0.0003, turn_noise=0.001, prior=3),
    Mode(velocity_noise=0.01, turn_noise=0.03),
    Mode(velocity_noise=0.005, turn_noise=0.3, exit_rate=3, prior=0.1),
    # A random walk about a course.
    Mode(position_noise=0.04, velocity_noise=0.01, exit_rate=0.02, prior=2),
    Mode(position_noise=0.2, velocity_noise=0.05, exit_rate=0.02, prior=2),
    # A random walk with no course, since the drag stops the target within a step.
    Mode(position_noise=0.03, drag=3, prior=0.3),
    Mode(position_noise=0.2, drag=3, prior=0.3),
    Mode(position_noise=1, drag=3, prior=0.3),
    # The jump mode. Its unit is the jump to be explained, and its probability is set below.
    Mode(position_noise=0.5, velocity_noise=0.5, exit_rate=10, prior=0),
)
# The modes under an erratic noise. The target keeps a smooth course, and the noise's size switches.
ERRATIC_MODES = (
    *(
        Mode(velocity_noise=agility, rough_noise=size, exit_rate=0.2)
        for agility in (0.01, 0.05, 0.2)
        for size in (0.7, 2, 7, 25)
    ),
    Mode(velocity_noise=0.05, rough_noise=100, exit_rate=0.2, prior=0.1),
    Mode(velocity_noise=0.05, rough_noise=1.4, exit_rate=10, prior=0),  # a jump of the noise
)

# Mixing.
PRIOR_SHARE = 0.3  # of new modes are drawn from the prior, so that an unused mode stays possible
JUMP_AT_REST = 0.01  # the jump mode's probability, for a target that has not shown its speed
JUMP_UNDER_WAY = 3e-5  # and for one that has, where an outlier is the likelier cause
LONG_JUMP = 30.0  # strides, beyond which that probability falls with the square of the jump

# Motion.
HORIZON = 60.0  # steps for which a velocity holds, so that a long gap gets no long straight line
HORIZON_SHARPNESS = 4  # the higher, the less the horizon touches shorter intervals

# The candidates for an unknown noise. Moving a good fix does more harm than keeping a poor one, so
# the larger a candidate's noise, the lower its prior weight and the higher its penalty.
WHITE_NOISES = (0.005, 0.15, 0.3, 0.55, 0.85)  # from almost none of the innovation to almost all
PRIOR_POWER = 8  # a steady candidate's prior weight falls as this power of its noise
PRIOR_FLAT_BELOW = 0.1  # a noise this small moves no fix by much, so a smaller one gains no weight
PENALTY_PER_NOISE = 1 / 6  # a steady candidate's penalty, over its noise
ERRATIC_WHITE_NOISE = 0.1  # small, as most of an erratic noise is correlated
ERRATIC_LENGTH = 5.0  # steps for which its error lasts
ERRATIC_PRIOR_WEIGHT = 1e-3  # far below the steady ones', since it can take any motion for noise
ERRATIC_PENALTY = 0.1  # for the same reason
NO_COURSE_PENALTY = 0.5  # more for a target with no course, whose hops it would take for noise
NO_COURSE_BELOW = 0.2  # innovation scales a step: a lower cruise speed is no course
NOISE_CHANGE = 1e-12  # the probability that the noise model changes, so that none dies for good

# A stated noise.
OSCILLATOR_DECAY, OSCILLATOR_FREQUENCY = 0.76, 0.92  # give nearly the correlations of a unit RBF
LEAST_WHITE_SHARE = 0.002  # of the variance, so that two fixes of one instant may differ

# The noise's heavy tail, which discounts a fix that is a few standard deviations off.
TAIL_PROBABILITY = 0.005  # at the start; it is then learned
TAIL_VARIANCE = 10.0  # what the tail adds, in variances of the noise
TAIL_LIMIT = 300.0  # the tail also widens to keep any squared Mahalanobis distance below this

# Learning.
LONG_MEMORY = 300  # for the innovation scale, the modes' usage and the rates of rare events
SHORT_MEMORY = 20  # for the step and the mean velocity; also the fixes that a prior is worth
SPEED_MEMORY = 1200  # a target that has gone fast may do so again, so speeds fade slowly
LEAST_STEP_RATIO = 0.1  # an interval counts as at least this many steps, since it can be zero
LEAST_INNOVATION_RATIO = 0.01  # likewise for an innovation, so that no logarithm is infinite
LEAST_SPEED_RATIO = 1e-3  # and for a speed
REST_EXTENT = 1.3  # strides: a target whose fixes all lie this close is at rest, and they are noise
SWITCH_SHARPNESS = 8  # of ``scales.below``; a soft threshold keeps the results continuous
YOUNG = 3  # fixes, before which the scales may still be those of an outlier
FALSE_START = 8.0  # a move this many times shorter than the first shows that they are

# Outliers, which say nothing about the target.
OUTLIER_RATE = 0.006  # at the start, and the least that is learned
REACH = 1.4  # times the top speed: the target can hardly have gone farther than this
NOISE_REACH = 2.0  # innovation scales, which noise alone can reach
REST_REACH_FROM = 3.0  # a target at rest whose stride is this many innovation scales makes hops,
REST_REACH_MOST = 6.0  # and its reach grows by up to this factor, as it may make a longer one
WITHIN_REACH = 0.5  # the factor on an outlier's density where the target itself could be
WITHIN_REACH_POWER = 4  # how quickly that factor falls to zero for a target at rest
OUTLIER_DECADES = 6.0  # the range of the logarithm of an outlier's distance, taken as uniform
EVEN_RUN = 7  # the run of outliers after which one more is as likely as not
LONGEST_RUN = 30  # after so many it is likelier that the filter has lost the target
MOST_POORNESS = 3.0  # stated accuracies are rough, so they raise the odds by at most this squared
NEGLIGIBLE = 1e-4  # the odds at which a hypothesis is dropped, which halves the work

# Smoothing.
REHEARSAL = 1000  # fixes that the filter first takes backwards, to meet the start with its scales
VELOCITY_NOISE_INFLATION = 3.0  # since the sequence of modes is itself only an estimate
VAGUE_POSITION, VAGUE_SPEED = 100.0, 3.0  # the first state's deviations, in strides and top speeds
RECALL = 100  # rows that an online trajectory smooths, which bounds the memory of ``update``

# Guards against rounding, which have no effect on ordinary data.
TINY = 1e-100  # keeps a probability above zero
LEAST_STEPS = 1e-9  # keeps a rate of mixing, or a divisor, above zero
ROUNDING = 1e-12  # the relative error that a variance may have
LEAST_DETERMINANT = 1e-13  # of a 2 × 2 correlation matrix
MOST_EXPONENT = 200.0  # keeps a Gaussian density above zero
SERIES_BELOW = 1e-8  # the squared angle under which a turn's closed forms cancel
RIDGE = 1e-11  # on the diagonal of a correlation matrix that is to be inverted
