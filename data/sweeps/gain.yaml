# Where the second stage beats the measurements: S2 at five fixes a second, and S4.
- &fast
  scenario: S2
  step: 0.2
  duration: 40
  noise_length: [0.05, 0.2]
  trackers: [[T-FoT, T-FoT-GP]]
  window: [3, 5, 10, 15, 20, 30]
  burn_in: 30
- {<<: *fast, scenario: S4, step: 0.1, duration: 10, noise_length: 0.1}
