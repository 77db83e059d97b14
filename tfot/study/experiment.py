"""One Monte Carlo experiment, in which every tracker sees the same measurements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

import tfot
from tfot import waiting
from tfot.checks import imported, numbers, one_of, whole
from tfot.process.kernels import Kernel, White, checked_kernel
from tfot.study.asking import ask, labelled, told
from tfot.study.outcome import RAW, Outcome, aligned, scored_rows
from tfot.study.own import OwnMotion, RecordedPath
from tfot.study.scenarios import SCENARIOS, Scenario
from tfot.study.simulation import IRREGULAR, simulate
from tfot.trackers.base import Tracker
from tfot.trackers.paper import GPMT, TFoT, TFoTGP, TFoTStP

PAPER_SCENARIOS = ("S1", "S2", "S3", "S4")
PAPER_TRACKERS = ("GPMT", "T-FoT", "T-FoT-GP", "T-FoT-StP")
RIVALS = ("Kalman", "Kalman-coloured", "IMM", "GPB2")  # which live with the book


def _changed(original: Any, **changes: Any) -> Any:
    given = {name: value for name, value in changes.items() if value is not None}
    return replace(original, **given) if given else original


@dataclass(frozen=True)
class Experiment:
    """The settings of an experiment. None stands for the scenario's own value.

    ``chapters/experiment.ipynb`` says what each one means. Users' copies of that notebook look up a
    variable for every field, so a new setting must be an argument of ``run`` and not a field.
    """

    scenario: Any = "S1"
    noise: Any = "gp"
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
    order: int | str = 2
    dof: float = 5
    learner: str = "rgp"
    subtraction: bool = False
    assumed_noise: Any = "coloured"
    ahead: int = 0
    burn_in: int = 6
    trials: int = 100
    seed: int = 0

    def _unchanged(self) -> Scenario:
        """A reader's own path is measured as S1 is, but a file brings its step and duration."""
        scenario = imported(self.scenario)
        if callable(scenario):
            return replace(SCENARIOS["S1"], motion=OwnMotion(scenario))
        if not isinstance(scenario, PathLike) and not str(scenario).lower().endswith(".csv"):
            return SCENARIOS[one_of("scenario", scenario, [*SCENARIOS, "a function or a CSV file"])]
        times, _ = (path := RecordedPath(str(scenario))).rows()
        step = self.step or float(np.median(np.diff(times)))
        steps = times[-1] / step
        if self.noise in IRREGULAR:  # leave room for five standard deviations of their sum
            steps -= 5 * np.sqrt(steps / 12)
        return replace(SCENARIOS["S1"], motion=path, step=step, duration=step * int(steps + 1e-6))

    @property
    def world(self) -> Scenario:
        """The scenario with these settings' changes."""
        base = self._unchanged()
        if not isinstance(noise := imported(self.noise), str):
            if (self.noise_variance, self.noise_length) != (None, None):
                raise ValueError("noise is a kernel, so leave out noise_variance and noise_length")
            base = replace(base, noise=checked_kernel("noise", noise))
        changes = dict(self.motion)
        if self.turn_rate is not None:
            changes["turn_rate"] = self.turn_rate
        for name in changes:
            one_of(f"a setting of {self.scenario}'s motion", name, vars(base.motion))
        noise = _changed(base.noise, variance=self.noise_variance, length_scale=self.noise_length)
        world: Scenario = _changed(
            base,
            motion=_changed(base.motion, **changes),
            noise=noise,
            step=self.step,
            duration=self.duration,
            gpmt_window=self.gpmt_window,
            outlier_chance=self.outlier_chance,
            outlier_ratio=self.outlier_ratio,
        )
        return world

    @property
    def told(self) -> Kernel:
        """The kernel that the trackers take for the noise's."""
        if not isinstance(assumed := imported(self.assumed_noise), str):
            return checked_kernel("assumed_noise", assumed)
        true = self.world.noise
        kernels: dict[str, Kernel] = {"coloured": true, "white": White(true.variance)}
        return kernels[one_of("assumed_noise", assumed, kernels)]

    def tracker(
        self, name: str, joint: bool = False, weighted: bool | None = None, noise_dof: Any = None
    ) -> Tracker:
        """A tracker by its name in the tables. It is told the nominal noise and nothing else.

        The paper's GPMT takes the noise for white; ``"GPMT-informed"`` is told its colour too.
        """
        noise, d, dof = self.told, self.world.gpmt_window, self.dof
        trend: dict[str, Any] = {"window": self.window, "order": self.order, "weighted": weighted}
        both: dict[str, Any] = dict(trend, learner=self.learner, subtraction=self.subtraction)
        makers: dict[str, Callable[[], Tracker]] = {
            "GPMT": lambda: GPMT(White(noise.variance), d, learner=self.learner),
            "GPMT-informed": lambda: GPMT(noise, d, learner=self.learner),
            "T-FoT": lambda: TFoT(noise=noise, **trend),
            "T-FoT-GP": lambda: TFoTGP(noise, joint=joint, **both),
            "T-FoT-StP": lambda: TFoTStP(noise, dof=dof, noise_dof=noise_dof, joint=joint, **both),
            "Adaptive": lambda: tfot.Adaptive(noise),
            "Adaptive-learning": lambda: tfot.Adaptive(),
        }
        return makers[one_of("tracker", name, [*makers, *RIVALS, "or module:name"])]()

    def run(self, trackers: Any = PAPER_TRACKERS, joint: bool = False) -> Outcome:
        """Simulate the trials once, and run each tracker on them."""
        return self.run_at(trackers, joint=joint)[0]

    def run_at(
        self,
        trackers: Any,
        at: float | Sequence[float] | None = None,
        *,
        origin: Any = None,
        joint: bool = False,
        weighted: bool | None = None,
        noise_dof: float | None = None,
    ) -> list[Outcome]:
        """The same, with an outcome for each time that is asked about. See :func:`tfot.compare`."""
        world = _changed(self.world, origin=origin, noise_dof=noise_dof)
        kind = self.noise if isinstance(imported(self.noise), str) else "gp"
        data = simulate(world, kind, self.trials, self.seed)
        steps, first = self._steps_asked_about(at), whole("burn_in", self.burn_in, 0)
        scored = [scored_rows(data.t.shape[1], first, one) for one in steps]
        made = {}
        for name, tracker in labelled(trackers, reserved=RAW).items():
            if tracker in RIVALS:
                rival = imported("tfot.book.rivals:rival")
                made[name] = rival(tracker, world, kind, self.seed, self.told, steps, first)
            elif isinstance(tracker, str):
                made[name] = self.tracker(tracker, joint, weighted, noise_dof)
            else:
                made[name] = told(tracker, self.told)
        rows, dim = len(made) * data.t.size, data.y.shape[-1]
        with waiting.progress_bar(rows, dim, False, delay=waiting.patience, leave=False):
            answers = {name: ask(name, made[name], data.t, data.y, steps, first) for name in made}
        return [
            Outcome(data, {n: aligned(answers[n][:, :, :, i], one) for n in made}, scored[i], one)
            for i, one in enumerate(steps)
        ]

    def _steps_asked_about(self, at: float | Sequence[float] | None) -> list[float]:
        if whole("ahead", self.ahead, 0) and at is not None:
            raise ValueError("ahead and at are two ways to say one thing; give only at")
        steps = np.atleast_1d(numbers("at", self.ahead if at is None else at))
        if steps.ndim > 1 or not steps.size:
            raise ValueError(f"at must be a number or a list of numbers; got {at!r}")
        return list(dict.fromkeys(steps.tolist()))
