"""The adaptive tracker, which is ours and not the paper's.

Read ``model`` (what targets and sensors may do), ``inference`` (the posterior, fix by fix),
``smoother`` (hindsight) and ``tracker`` (the public class).
"""
