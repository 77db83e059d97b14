"""One Monte Carlo experiment, in which every tracker sees the same measurements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import tfot
from tfot.checks import Array, one_of, whole
from tfot.process.kernels import White
from tfot.study.metrics import METRICS, armse, covered, mse_axis
from tfot.study.scenarios import SCENARIOS, Scenario
from tfot.study.simulation import Trials, simulate
from tfot.trackers.base import Tracker
from tfot.trackers.paper import GPMT, TFoT, TFoTGP, TFoTStP
from tfot.trackers.trajectory import Estimates

PAPER_SCENARIOS = ("S1", "S2", "S3", "S4")
PAPER_TRACKERS = ("GPMT", "T-FoT", "T-FoT-GP", "T-FoT-StP")


def _changed(original: Any, **changes: Any) -> Any:
    return replace(
        original, **{name: value for name, value in changes.items() if value is not None}
    )


@dataclass(frozen=True)
class Experiment:
    """The settings of an experiment. None stands for the scenario's own value.

    ``chapters/experiment.ipynb`` says what each one means. Users' copies of that notebook look up a
    variable for every field, so a new setting must be an argument of ``run`` and not a field.
    """

    scenario: str = "S1"
    noise: str = "gp"
    noise_variance: float | None = None
    noise_length: float | None = None
    outlier_chance: float | None = None
    outlier_ratio: float | None = None
    step: float | None = None
    duration: float | None = None
    turn_rate: float | None = None
    motion: Mapping[str, Any] = field(default_factory=dict)
    window: int = 5
    gpmt_window: int | None = None
    order: int = 2
    dof: float = 5
    learner: str = "rgp"
    subtraction: bool = False
    assumed_noise: str = "coloured"
    ahead: int = 0
    burn_in: int = 6
    trials: int = 100
    seed: int = 0

    @property
    def world(self) -> Scenario:
        """The named scenario with these settings' changes."""
        base = SCENARIOS[one_of("scenario", self.scenario, SCENARIOS)]
        changes = {**self.motion} | (
            {} if self.turn_rate is None else {"turn_rate": self.turn_rate}
        )
        for name in changes:
            one_of(f"a setting of {self.scenario}'s motion", name, vars(base.motion))
        world: Scenario = _changed(
            base,
            motion=_changed(base.motion, **changes),
            noise=_changed(
                base.noise, variance=self.noise_variance, length_scale=self.noise_length
            ),
            step=self.step,
            duration=self.duration,
            gpmt_window=self.gpmt_window,
            outlier_chance=self.outlier_chance,
            outlier_ratio=self.outlier_ratio,
        )
        return world

    def tracker(self, name: str, joint: bool = False) -> Tracker:
        """A tracker by its name in the tables. It is told the nominal noise and nothing else.

        The paper's GPMT takes the noise for white; ``"GPMT-informed"`` is told its colour too.
        """
        told = {"coloured": self.world.noise, "white": White(self.world.noise.variance)}
        noise = told[one_of("assumed_noise", self.assumed_noise, told)]
        shared: dict[str, Any] = {
            "learner": self.learner,
            "subtraction": self.subtraction,
            "joint": joint,
        }
        makers: dict[str, Callable[[], Tracker]] = {
            "GPMT": lambda: GPMT(told["white"], self.world.gpmt_window, learner=self.learner),
            "GPMT-informed": lambda: GPMT(noise, self.world.gpmt_window, learner=self.learner),
            "T-FoT": lambda: TFoT(self.window, self.order),
            "T-FoT-GP": lambda: TFoTGP(noise, self.window, self.order, **shared),
            "T-FoT-StP": lambda: TFoTStP(noise, self.window, self.order, dof=self.dof, **shared),
            "Adaptive": lambda: tfot.Adaptive(noise),
            "Adaptive-learning": lambda: tfot.Adaptive(),
        }
        return makers[one_of("tracker", name, makers)]()

    def run(self, trackers: str | Sequence[str] = PAPER_TRACKERS, joint: bool = False) -> "Outcome":
        """Simulate the trials once, and run each tracker on them.

        ``joint`` is passed to T-FoT-GP and T-FoT-StP.
        """
        names = trackers.replace(",", " ").split() if isinstance(trackers, str) else trackers
        made = {name: self.tracker(name, joint) for name in names}
        data = simulate(self.world, self.noise, self.trials, self.seed)
        first = whole("burn_in", self.burn_in, 0) + whole("ahead", self.ahead, 0)
        if first >= data.t.shape[1]:
            raise ValueError(
                f"burn_in and ahead leave none of the {data.t.shape[1]} steps to score"
            )
        estimates = {name: made[name].run(data.t, data.y, self.ahead) for name in made}
        return Outcome(data, estimates, slice(first, None))


@dataclass(frozen=True)
class Outcome:
    """The trials, each tracker's estimates, and the steps that are scored."""

    data: Trials
    estimates: dict[str, Estimates]
    scored: slice

    def errors(self, name: str) -> Array:
        """A tracker's errors at the scored steps; ``"raw"`` names the measurements themselves."""
        positions = self.data.y if name == "raw" else self.estimates[name].mean
        return (positions - self.data.truth)[:, self.scored]

    def coverage(self, name: str) -> float:
        """The share of true coordinates that lie in the tracker's 95% intervals."""
        return float(covered(self.estimates[name], self.data.truth)[:, self.scored].mean())

    def table(self, metric: str = "armse") -> pd.DataFrame:
        """A row for each tracker. The ``score`` columns hold the chosen metric."""
        rows, score = [], METRICS[one_of("metric", metric, METRICS)]
        for name in self.estimates:
            errors = self.errors(name)
            distance = armse(errors)
            rows.append(
                {
                    "tracker": name,
                    "armse": distance.value,
                    "armse_se": distance.se,
                    "coverage": self.coverage(name),
                    "armse_axis": armse(errors, per_axis=True).value,
                    "raw_armse": armse(self.errors("raw")).value,
                    "mse_axis": mse_axis(errors).value,
                    "score": score(errors).value,
                    "score_se": score(errors).se,
                    "raw_score": score(self.errors("raw")).value,
                }
            )
        return pd.DataFrame(rows)
