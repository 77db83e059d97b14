# The verdicts that depend on a choice of ours, with the other choice made.
- &moved
  scenario: [S1, S2, S3, S4]
  noise: [gp, heavy]
  origin: 100
  trackers: [[GPMT, T-FoT, T-FoT-GP, T-FoT-StP]]
  baseline: [GPMT, T-FoT-GP]
- {<<: *moved, noise: [heavy-trials, stp], origin: [0, 100]}
- {<<: *moved, noise: gp, baseline: GPMT, at: [[1]]}
