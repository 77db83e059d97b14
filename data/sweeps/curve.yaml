# The whole curve, from five steps back to five ahead.
scenario: [S1, S2, S3, S4]
trackers: [[GPMT, T-FoT, T-FoT-GP, T-FoT-StP, Kalman-coloured]]
at: [[-5, -4.5, -4, -3.5, -3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]]
baseline: GPMT
