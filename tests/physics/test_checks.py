"""The checks themselves can fail."""

import sys

import numpy as np
import pytest

from physics.checks import explained, within_noise, within_share
from support.tools import measure


def test_noise_does_not_buy_a_pass():
    right = np.ones(9)
    assert within_noise("", 1.03 * right, 0.01, right).passed
    assert not within_noise("", 1.05 * right, 0.01, right).passed
    assert not within_noise("", 1.05 * right, 0.05, right).passed
    assert not within_noise("", np.r_[2, right[1:]], np.r_[5, 0.001 * right[1:]], right).passed


@pytest.mark.parametrize(
    ("ratios", "is_regression"),
    [([1, 1.01, 1.15], False), ([1, 1.01, 1.2], True), ([1, 1.04, 1.15], True), ([1, 1, 1], False)],
)
def test_an_explained_row_is_held_to_its_offsets(ratios, is_regression):
    check = explained(within_share("", ratios, 1, 0.1), "known", 0.15, 0.01)
    assert check.is_regression == is_regression


def test_a_program_that_hangs_is_stopped():
    with pytest.raises(TimeoutError):
        measure([sys.executable, "-c", "import time; time.sleep(60)"], time_limit=0.2)
