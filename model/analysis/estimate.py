"""Probabilities measured by sampling, with 95% confidence intervals."""

from collections.abc import Sequence
from math import hypot, sqrt
from statistics import NormalDist
from typing import NamedTuple

Z = NormalDist().inv_cdf(0.975)


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def proportion(events: float, trials: float) -> Estimate:
    """Wilson's score interval, which stays sound when events are few or none."""
    centre = (events + Z**2 / 2) / (trials + Z**2)
    half = Z * sqrt(events * (trials - events) / trials + Z**2 / 4) / (trials + Z**2)
    value = events / trials
    return Estimate(value, centre - half if events else 0.0, max(value, min(1.0, centre + half)))


def clustered_proportion(tally: Sequence[int]) -> Estimate:
    """The share of events, where ``tally[k]`` clusters of equal size each had k of them.

    Events that come together, as a strand's lost frames do, count as fewer independent trials.
    """
    size, clusters = len(tally) - 1, sum(tally)
    share = sum(k * count for k, count in enumerate(tally)) / (size * clusters)
    variance = sum(count * (k / size - share) ** 2 for k, count in enumerate(tally)) / clusters
    # With no spread to judge by, take the worst: that a cluster is a single trial.
    independent = min(size, share * (1 - share) / variance) if variance else 1
    _, low, high = proportion(share * clusters * independent, clusters * independent)
    return Estimate(share, low, max(share, high))


def weighted_sum(terms: Sequence[tuple[float, Estimate]]) -> Estimate:
    """A sum of independent estimates. Their margins add in squares, each side by itself."""
    value = sum(factor * term.value for factor, term in terms)
    below = hypot(*(factor * (term.value - term.low) for factor, term in terms))
    above = hypot(*(factor * (term.high - term.value) for factor, term in terms))
    return Estimate(value, max(0.0, value - below), min(1.0, value + above))
