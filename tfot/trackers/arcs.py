"""Motion on a circle, with points of the plane as complex numbers."""

from typing import Any

import numpy as np

from tfot.compiled import shared


@shared
def chord(rate: Any, dt: Any) -> Any:
    """Where an arc leads, as a complex multiple of its starting velocity."""
    return dt * np.exp(0.5j * rate * dt) * np.sinc(rate * dt / (2 * np.pi))
