import numpy as np
import pytest

from lbnb._inference.numerics.ranks import ascending

LONG = 2**17 + 3
KINDS = {
    "either sign": lambda rng: rng.normal(size=LONG),
    "ties": lambda rng: rng.integers(0, 9, LONG) / 4,
    "apart only in the last bits": lambda rng: 1 + rng.integers(0, 5000, LONG) * 2.0**-52,
    "integers beyond a float's digits": lambda rng: 2**60 + rng.integers(-99, 99, LONG),
    "not finite": lambda rng: rng.choice([-np.inf, np.inf, np.nan, -np.nan, 0.0, -0.0, 2.5], LONG),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_order_of_a_long_array_sorts_it(kind):
    values = KINDS[kind](np.random.default_rng(0))
    given = values.copy()
    order = ascending(values)
    np.testing.assert_array_equal(np.sort(order), np.arange(LONG))
    np.testing.assert_array_equal(values[order], np.sort(given))
    np.testing.assert_array_equal(values, given)
