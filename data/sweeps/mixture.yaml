# The joint solution, with a parabola and with the order chosen, against a tuned Kalman smoother.
scenario: [S1, S2, S3, S4]
noise: [gp, heavy]
trackers: [[Kalman-coloured, T-FoT-GP]]
joint: true
window: 30
order: [2, auto]
at: [[-4, -2.5, -0.5, 0, 0.5, 1, 3]]
