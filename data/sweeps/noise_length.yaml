# From a quarter of a step to four steps.
- scenario: [S1, S2]
  trackers: &trackers [[GPMT, GPMT-informed, T-FoT, T-FoT-GP, T-FoT-StP]]
  noise_length: [0.25, 0.5, 1, 2, 4]
- scenario: [S3, S4]
  trackers: *trackers
  noise_length: [0.025, 0.05, 0.1, 0.2, 0.4]
