"""The adaptive tracker, which is ours and not the paper's.

Read ``design`` (the constants), ``models`` (the three processes), ``filters`` (Kalman algebra),
``state`` (what is remembered), ``bank`` (competing motions), ``noise`` (its learner), ``habits``
(running scales), ``screen`` (wild fixes), ``warmup``, ``follow`` (the loop), ``smoother`` and
``path`` (hindsight), and ``tracker`` (the public class).
"""
