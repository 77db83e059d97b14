# Ways to read the paper's settings. Each result holds all three ways to score it.
- &fast
  scenario: [S1, S2]
  noise: [gp, heavy]
  trackers: [[GPMT, T-FoT, T-FoT-GP, T-FoT-StP]]
  step: [0.5, 1, 2]
  window: [3, 5, 10]
  ahead: [0, 1]
- &slow {<<: *fast, scenario: [S3, S4], step: [0.05, 0.1, 0.2]}

# The noise's "25" and "0.25" as standard deviations, which makes an outlier's ten times as wide.
- &fast_std {<<: *fast, noise_variance: 625, outlier_ratio: 100}
- &slow_std {<<: *slow, noise_variance: 0.0625, outlier_ratio: 100}

# The other learner and the literal subtraction, at the default step and window.
- {<<: [&variants {window: 5, learner: [rgp, ml], subtraction: [false, true]}, *fast], step: 1}
- {<<: [*variants, *slow], step: 0.1}
- {<<: [*variants, *fast_std], step: 1}
- {<<: [*variants, *slow_std], step: 0.1}
