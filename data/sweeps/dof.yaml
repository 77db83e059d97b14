scenario: [S1, S2, S3, S4]
noise: heavy
trackers: [[T-FoT-GP, T-FoT-StP]]
dof: [2.5, 3, 5, 10, 30, 100]
