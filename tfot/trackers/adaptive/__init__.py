"""The adaptive tracker, which is ours and not the paper's.

Read ``design`` (the constants), ``models`` (the three processes), ``filters`` (Kalman algebra),
``bank`` (competing motions), ``noise`` (its learner), ``screen`` (wild fixes), ``follow`` (the
loop), ``smoother`` and ``path`` (hindsight), and ``tracker`` (the public class).
"""
