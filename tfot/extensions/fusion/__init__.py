"""One target seen by several sensors of range, bearing or position. It is ours, not the paper's.

Read ``model`` first: it states the probability model. ``measurements`` has the kinds of
measurement, and ``kalman`` is a linear smoother. ``filtering`` follows the target row by row,
``smoothing`` revises its path with hindsight, and ``learning`` the hyperparameters with it.
``engine`` takes turns between them, ``diagnosis`` says what was learned and what is in doubt.
``batch`` runs a whole recording, and ``tracker`` is the public class.
"""
