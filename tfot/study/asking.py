"""Asking any kind of tracker, after each sample, about other times.

The answers stack the mean, std, velocity and dof, each of shape (trials, n, len(at), dim). What a
tracker does not give is NaN.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from inspect import isclass, signature
from typing import Any

import numpy as np

from tfot import progress
from tfot.checks import Array, imported, numbers
from tfot.process.kernels import Kernel
from tfot.study.simulation import times_at
from tfot.trackers import paper
from tfot.trackers.base import Tracker
from tfot.trackers.trajectory import Trajectory, at_times
from tfot.trackers.window import run_at

PARTS = ("mean", "std", "velocity", "dof")


def labelled(trackers: Any, reserved: str = "") -> dict[str, Any]:
    """Trackers by their rows' labels, from a dict, a list, a text of names, or a single one."""
    if isinstance(trackers, Mapping):
        pairs = [(str(name), tracker) for name, tracker in trackers.items()]
    elif isinstance(trackers, str):
        pairs = [(_label(name), name) for name in trackers.replace(",", " ").split()]
    else:
        several = trackers if isinstance(trackers, Iterable) else [trackers]
        pairs = [(_label(tracker), tracker) for tracker in several]
    found: dict[str, Any] = {}
    for name, tracker in pairs:
        if name == reserved or found.setdefault(name, imported(tracker)) != imported(tracker):
            raise ValueError(f"the label {name!r} is taken; name the trackers with a dict's keys")
    return found


def _label(tracker: Any) -> str:
    if isinstance(tracker, str):
        return tracker.rpartition(":")[2]
    tracker = getattr(tracker, "func", tracker)
    return str(getattr(tracker, "__name__", type(tracker).__name__))


def told(tracker: Any, noise: Kernel) -> Any:
    """A function or class with a parameter named ``noise`` is given the noise's kernel."""
    if not callable(tracker) or "noise" in getattr(tracker, "keywords", ()):
        return tracker
    wanted = signature(tracker).parameters.get("noise")
    unset = wanted is not None and wanted.default in (wanted.empty, None)
    return partial(tracker, noise=noise) if unset else tracker


def ask(name: str, tracker: Any, t: Array, y: Array, at: Sequence[float], first: int) -> Array:
    """The answers from step ``first`` on. Our own trackers take all the trials at once."""
    times = np.stack([times_at(t, steps) for steps in at], axis=-1)
    if type(tracker).__module__ == paper.__name__:
        return run_at(tracker, t, y, times)
    if hasattr(tracker, "answer_all_trials"):  # the book's rivals
        return np.asarray(tracker.answer_all_trials(t, y, times))
    if isinstance(tracker, Tracker) and all(steps >= 0 and steps % 1 == 0 for steps in at):
        runs = {int(steps): tracker.run(t, y, int(steps)) for steps in at}
        parts = {ahead: [it.mean, it.std, it.velocity, it.dof] for ahead, it in runs.items()}
        # Each answer moves back to the row of the sample after which it was given.
        return np.stack([np.roll(it, -ahead, axis=2) for ahead, it in parts.items()], axis=3)
    answers = np.full((4, *times.shape, y.shape[-1]), np.nan)
    answers[3] = np.inf
    for trial, step in np.ndindex(t.shape):
        seen, asked = np.s_[trial, : step + 1], times[trial, step].copy()
        try:
            with progress.reported_to(lambda count: None):  # each step is counted once, below
                if step == 0:
                    update, predict = _afresh(tracker)
                state = update(t[seen].copy(), y[seen].copy())
                if step >= first:
                    _store(predict(state, asked), answers[:, trial, step])
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise ValueError(f"{name} failed in trial {trial}, at step {step}: {cause}") from error
        progress.advance(y.shape[-1])
    return answers


def _afresh(tracker: Any) -> tuple[Callable[[Array, Array], Any], Callable[[Any, Array], Any]]:
    """For a new trial: how to hand over the samples so far, and how then to ask about times."""
    if isclass(getattr(tracker, "func", tracker)):
        made = tracker()
    elif hasattr(tracker, "update"):
        made = deepcopy(tracker)
    else:
        return lambda t, y: (t, y), lambda samples, times: tracker(*samples, times)

    def predict(updated: Any, times: Array) -> Any:
        return at_times(updated, times) if isinstance(updated, Trajectory) else made.predict(times)

    return lambda t, y: made.update(float(t[-1]), y[-1]), predict


def _store(answer: Any, into: Array) -> None:
    """Check a mean, or a tuple that begins with one, and write it down."""
    parts, shape = answer if isinstance(answer, tuple) else (answer,), into.shape[1:]
    if not 1 <= len(parts) <= len(PARTS):
        raise ValueError(f"it must return a mean, or a mean and a std; got {len(parts)} values")
    for name, part, place in zip(PARTS, parts, into, strict=False):
        if part is None and name != "mean":
            continue
        values = np.asarray(part, float) if name == "dof" else numbers(name, part, missing=True)
        one_for_several = name in ("std", "dof") and values.shape in ((), shape[1:], (shape[0], 1))
        ambiguous = values.shape * 2 == shape and not np.allclose(values, values[0])
        if values.shape != shape and (ambiguous or not one_for_several):
            wanted = f"(len(times), dim), which is {shape}"
            raise ValueError(f"its {name} must have shape {wanted}; got {values.shape}")
        if name == "std" and (values < 0).any():
            raise ValueError("its std is negative; with no std, return (mean, None, velocity)")
        place[:] = values
