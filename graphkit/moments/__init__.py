"""Frequency moments, exact and estimated."""

from graphkit.moments.api import estimate_moments, frequency_moments
from graphkit.moments.metrics import Estimate
from graphkit.moments.values import words

__all__ = ["Estimate", "estimate_moments", "frequency_moments", "words"]
