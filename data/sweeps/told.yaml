# What the trackers are told. First, the heavy-tailed noise's whole covariance.
- &known
  scenario: [S1, S2]
  noise: heavy
  assumed_noise: tfot.book.true_covariance:JETS
  origin: [0, 100]
  trackers: [[GPMT, T-FoT-GP]]
- {<<: *known, scenario: [S3, S4], assumed_noise: "tfot.book.true_covariance:SLOW_TARGETS"}
# Then GPMT is told the noise's colour, under the choices that favour the paper.
- scenario: [S1, S2, S3, S4]
  noise: [gp, heavy-trials]
  origin: 100
  trackers: [[GPMT-informed, T-FoT-GP]]
