# Every tracker's window, GPMT's included.
- &all
  scenario: [S1, S2, S3, S4]
  noise: [gp, heavy]
  trackers: [[GPMT, GPMT-informed, T-FoT, T-FoT-GP, T-FoT-StP]]
  window: 3
  gpmt_window: 3
- {<<: *all, window: 4, gpmt_window: 4}
- {<<: *all, window: 5, gpmt_window: 5}
- {<<: *all, window: 6, gpmt_window: 6}
- {<<: *all, window: 8, gpmt_window: 8}
- {<<: *all, window: 10, gpmt_window: 10}
- {<<: *all, window: 14, gpmt_window: 14}
- {<<: *all, window: 20, gpmt_window: 20}
