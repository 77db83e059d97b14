import numpy as np
from numpy.testing import assert_allclose

import tfot
from tfot.book.recursive_mean import observe
from tfot.process.regression import regress


def test_the_recursion_remembers_samples_that_have_left_its_state(rng):
    """With these kernels one value says all about the next, so it must equal batch regression."""
    kernel, noise = tfot.Matern(2, 3, 0.5), tfot.Matern(1, 1, 0.5)
    t, y = np.arange(12.0), rng.normal(size=12)
    mean, C = np.empty((1, 0)), np.empty((1, 0, 0))
    for k in range(len(t)):
        times = t[max(k - 1, 0) : k + 1]
        K = np.kron(kernel(times), np.diag([1, 0])) + np.kron(noise(times), np.diag([0, 1]))
        mean, C = observe(mean[:, -2:], C[:, -2:, -2:], np.zeros((1, len(K))), K[None], y[k, None])
    assert_allclose(mean[0, -2], regress(kernel, t, y, noise).mean(t[-1:])[0])
