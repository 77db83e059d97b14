import numpy as np
from numpy.testing import assert_allclose

from tfot.book.true_covariance import with_outliers
from tfot.study.experiment import Experiment


def test_it_is_the_covariance_of_the_simulated_noise():
    experiment = Experiment("S1", "heavy", outlier_chance=0.3, duration=50, trials=1000)
    data, kernel = experiment.run([]).data, with_outliers(experiment.world)
    noise, steps = data.y - data.truth, np.diff(data.t).ravel()
    found = np.mean(noise**2), np.mean(noise[:, 1:] * noise[:, :-1])
    assert_allclose(found, [kernel.variance, kernel(0, steps).mean()], rtol=0.05)
