import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyproj import Geod
from scipy.spatial.distance import cdist

from interp import Nearest, Samples


@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
def test_nearest_is_the_nearest(space):
    random = np.random.default_rng(4)
    points, at = random.uniform(-90, 90, (2, 200, 3 if space == "volume" else 2))
    d = cdist(at, points)
    if space == "sphere":
        points, at = points * (2, 1), at * (2, 1)
        d = Geod(a=1, f=0).inv(*np.broadcast_arrays(*at.T[..., None], *points.T))[2]
    surface = Nearest().fit(Samples(points, np.arange(200), geographic=space == "sphere"))
    assert_array_equal(surface.predict(at), d.argmin(axis=1))


def test_of_samples_equally_near_the_lowest_counts():
    surface = Nearest().fit(Samples([(0, 0), (2, 0), (0, 2), (2, 2)], [4, 3, 1, 2]))
    assert_array_equal(surface.predict([(1, 0), (1, 1), (2, 1)]), [3, 1, 2])
