# The trend's order and weights, with and without the second stage.
scenario: [S1, S2, S3, S4]
noise: [gp, heavy]
trackers: [[T-FoT, T-FoT-GP]]
order: [2, auto]
weighted: [false, true]
at: [[0, 3]]
baseline: raw
