# The joint solution, with a parabola and with the order chosen, against a tuned Kalman smoother.
- &regular
  scenario: [S1, S2, S3, S4]
  trackers: [[Kalman-coloured, T-FoT-GP]]
  joint: true
  window: 30
  order: [2, auto]
  at: [[-4, -2.5, -0.5, 0, 0.5, 1, 3]]
# At irregular times, without outliers.
- {<<: *regular, noise: heavy, outlier_chance: 0, order: auto, trials: 30}
# A jet that never turns, for which one Kalman model is exactly right.
- {<<: *regular, scenario: S1, turn_rate: 0, order: auto, trials: 30}
