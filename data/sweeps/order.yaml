scenario: [S1, S2, S3, S4]
trackers: [[T-FoT, T-FoT-GP, T-FoT-StP]]
order: [1, 2, 3, 4]
