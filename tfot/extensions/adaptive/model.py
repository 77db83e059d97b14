"""What a target and a sensor may do, as tables without units.

Time is counted in *steps*, the usual time between fixes. Motion is counted in *strides*, the
longest recent step of the target. Noise is counted in *misses*, the usual error of a forecast.
"""

from itertools import product

import numpy as np
from scipy.optimize import brentq

from tfot.checks import Array
from tfot.extensions.adaptive.inference import BURST, SENSOR, SWELL, WHITE, oscillator
from tfot.process.kernels import Kernel

# Each step, the position and the velocity diffuse by `wander` and `push` strides and the turn rate
# by `swerve` radians, and `drag` slows the target. `burst` is the deviation of a correlated noise.
# A regime ends at its `rate`, and takes a share of the time near its `prior`. The columns are
# wander, push, swerve, turning, drag, burst, rate and prior.
MOTIONS = np.array(
    [
        (0, 0.0003, 0, 0, 0, 0, 0.05, 3),  # straight, from steady ...
        (0, 0.005, 0, 0, 0, 0, 0.05, 1),
        (0, 0.04, 0, 0, 0, 0, 0.05, 1),
        (0, 0.2, 0, 0, 0, 0, 0.05, 1),
        (0, 0.7, 0, 0, 0, 0, 0.05, 1),  # ... to agile
        (0, 0.0003, 0.001, 1, 0, 0, 0.05, 3),  # on an arc
        (0, 0.01, 0.03, 1, 0, 0, 0.05, 1),  # on a winding arc
        (0, 0.005, 0.3, 1, 0, 0, 3, 0.1),  # entering a turn
        (0.04, 0.01, 0, 0, 0, 0, 0.02, 2),  # wandering about a course
        (0.2, 0.05, 0, 0, 0, 0, 0.02, 2),
        (0.03, 0, 0, 0, 3, 0, 0.05, 0.3),  # with no course, from resting ...
        (0.2, 0, 0, 0, 3, 0, 0.05, 0.3),
        (1, 0, 0, 0, 3, 0, 0.05, 0.3),  # ... to hopping
        (0.5, 0.5, 0, 0, 0, 0, 10, 0),  # a leap, of any size
    ]
)
# Under an erratic sensor the target keeps to a smooth course, and it is the noise that switches.
BURSTS = np.array(
    [
        *(
            (0, push, 0, 0, 0, size, 0.2, 1)
            for push, size in product((0.01, 0.05, 0.2), (0.7, 2, 7, 25))
        ),
        (0, 0.05, 0, 0, 0, 100, 0.2, 0.1),
        (0, 0.05, 0, 0, 0, 1.4, 10, 0),  # a leap of the noise
    ]
)
WHITE_NOISES = (0.005, 0.15, 0.3, 0.55, 0.85)  # the deviations that a steady sensor may have
BURST_LENGTH = 5.0  # steps for which an erratic sensor's error lasts


def _sensor(
    regimes: Array, white: float, burst: float = 0, swell: float = 0, **fields: float
) -> Array:
    """``white``, ``burst`` and ``swell`` are deviations of the noise that hold in every regime."""
    sensor, (*columns, rate, prior) = np.zeros(1, SENSOR), regimes.T
    wander, push, swerve, turning, drag, bursts = columns
    q = sensor["q"][0]
    q[:BURST] = wander**2, push**2, swerve**2, turning, drag
    q[BURST], q[SWELL], q[WHITE] = bursts**2 + burst**2, swell**2, white**2
    for name, value in (fields | {"rate": rate, "prior": prior / prior.sum()}).items():
        sensor[name] = value
    return sensor


def unknown_sensors() -> Array:
    """The rival accounts of a noise that nobody has stated.

    Moving a good fix is worse than keeping a poor one. So a sensor's `say` in the estimate falls
    steeply with its noise, and it pays a `toll` in log likelihood for each fix that it would move.
    """
    steady = [
        _sensor(MOTIONS, states=5, white=white, say=max(white, 0.1) ** -8, toll=white / 6)
        for white in WHITE_NOISES
    ]
    erratic = _sensor(
        BURSTS, states=7, white=0.1, burst_length=BURST_LENGTH, say=1e-3, toll=0.1, erratic=True
    )
    sensors = np.concatenate([*steady, erratic], dtype=SENSOR)
    sensors["say"] /= sensors["say"].sum()
    return sensors


def stated_sensor(kernel: Kernel) -> Array:
    """A kernel in recursive form: white noise, plus the best fit of a rough and a smooth term."""

    def covariance(lags: Array) -> Array:
        return np.asarray(kernel(np.zeros(1), lags)[0])

    total, coloured = float(kernel(np.zeros(1))[0, 0]), float(covariance(np.zeros(1))[0])
    if not coloured:
        return _sensor(MOTIONS, states=5, white=1, say=1, stated=np.sqrt(total))

    lags = np.geomspace(1e-30, 1e30, 601)
    excess = covariance(lags) - coloured / 2
    half = lags[first := int(np.argmax(excess < 0))] if excess.min() < 0 else lags[-1]
    if first:
        half *= brentq(lambda r: covariance(np.array([r * half]))[0] - coloured / 2, 0.75, 1)
    lags, lengths = half * np.geomspace(0.1, 100, 40), half * np.geomspace(0.02, 50, 81)
    rough = np.exp(-lags / lengths[:, None, None])
    smooth = oscillator(lags / lengths[:, None])[0]
    wanted, other = covariance(lags) / coloured - smooth, rough - smooth
    shares = np.clip(np.vecdot(wanted, other) / (np.vecdot(other, other) + 1e-9), 0, 1)
    errors = (
        np.square(wanted - shares[..., None] * other).sum(-1)
        + 1e-6 * np.log(lengths / half)[:, None] ** 2
    )
    i, j = np.unravel_index(errors.argmin(), errors.shape)
    share = min(coloured / total, 0.998)  # two fixes of one instant must be free to differ
    return _sensor(
        MOTIONS,
        states=11,
        white=np.sqrt(1 - share),
        burst=np.sqrt(share * shares[i, j]),
        burst_length=lengths[i],
        swell=np.sqrt(share * (1 - shares[i, j])),
        swell_length=lengths[j],
        say=1,
        stated=np.sqrt(total),
    )
