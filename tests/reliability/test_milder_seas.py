import numpy as np
import pytest

from stormrisk.reliability.milder_seas import exponential_tail


def test_an_exponential_tail_is_continued_past_where_the_record_ends():
    levels = np.linspace(0, 12, 61)
    seen = np.where(levels < 6, 400 * np.exp(-levels), 0)
    assert exponential_tail(levels, seen, 11) == pytest.approx(400 * np.exp(-11))
    assert exponential_tail(levels, seen, 2) == 0  # the record's own spells count there
