import numpy as np
from numpy.testing import assert_allclose
from pykrige import OrdinaryKriging

from interp.quality.buddies import NUGGET, Buddies


def test_estimates_are_those_of_ordinary_kriging():
    random = np.random.default_rng(0)
    points, values = random.uniform(0, 5, (20, 2)), random.normal(size=(20, 1))
    rows, everyone = np.arange(20), np.ones(20, bool)
    places = np.column_stack([points, np.zeros(20)])
    buddies = Buddies.of(places, np.zeros((20, 1)), values, rows // 10, rows, everyone)
    estimates, variances, _ = buddies.estimate(rows, rows != 3)
    for row, others in (0, [1, 2, 4, 5, 6, 7, 8, 9]), (19, range(10, 19)):
        peer = OrdinaryKriging(
            *points[others].T, values[others, 0], "linear", {"slope": 1, "nugget": NUGGET}
        )
        expected = np.ravel(peer.execute("points", *points[[row]].T.copy()))
        assert_allclose([estimates[row, 0], variances[row]], expected)
