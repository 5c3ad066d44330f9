"""Random networks in every kind of space."""

import numpy as np

from interp import Samples

# The low and high corner of each network, and whether it is on the sphere.
AREAS = {
    "plane": ((4e6, -7e6), (4e6 + 3000, -7e6 + 2000), False),
    "volume": ((0, 0, 0), (2000, 2000, 1000), False),
    "date line": ((165, -50), (195, -30), True),
    "pole": ((0, 75), (360, 90), True),
    "globe": ((-180, -90), (180, 90), True),
}


def network(area, count=150):
    low, high, geographic = AREAS[area]
    random = np.random.default_rng(0)
    points, at = random.uniform(low, high, (2, count, len(low)))
    values = np.sin(5 * (points - low) / np.subtract(high, low)).sum(axis=1)
    confidence = random.uniform(0.2, 1, count)
    return Samples(points, values, geographic=geographic, confidence=confidence), at
