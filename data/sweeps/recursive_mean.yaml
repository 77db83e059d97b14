# Equation (24) read with the mean that RGP* carries from step to step.
scenario: [S1, S2, S3, S4]
noise: [gp, heavy]
assumed_noise: [coloured, white]
trackers: [["tfot.book.recursive_mean:RecursiveMean"]]
baseline: raw
