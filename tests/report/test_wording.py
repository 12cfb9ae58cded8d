import math
from decimal import Decimal

import pytest

from graphkit.report.wording import Term, explained, rounded


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.842547, "0.843"),
        (0.040313, "0.0403"),
        (0.99996, "0.99996"),
        (1.0004, "1.0004"),
        (1.0, "1"),
        (99.97, "100"),
        (1234567.89, "1,234,568"),
        (-2.5e300, "-2.5e+300"),
        (2**70, f"{2**70:,}"),
        (Decimal(12), "12"),
        (-math.inf, "-∞"),
        (math.nan, "nan"),
    ],
)
def test_figures_are_rounded_for_reading(value, text):
    assert rounded(value) == text


def test_the_users_own_numbers_are_not_rounded_and_absent_ones_are_left_out():
    terms = {"limit": Term("", ""), "threshold": Term("", "", is_exact=True), "moments.2": Term("", "")}
    summary = {"limit": None, "threshold": 0.98765, "moments": {2: 9742}}
    assert [text for _, text in explained(summary, terms)] == ["0.98765", "9,742"]
