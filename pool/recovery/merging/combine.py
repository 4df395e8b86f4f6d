"""Choosing one message for each frame of a strand. The CRC decides."""

from collections import Counter
from collections.abc import Collection
from itertools import chain
from math import prod

import numpy as np

from ...bases import Bytes
from ...format.layout import Layout
from .cluster import Cluster

MAX_GUESSES = 1 << 17  # for one cluster, and half as many for one placement of the strand in it


def find_strand(
    layout: Layout, cluster: Cluster, tags: Collection[int]
) -> tuple[Bytes, int] | None:
    """The record that some choice of frames gives a wanted tag, and the guesses made by then."""
    placements = cluster.placements(layout.frames, holes=0)
    options = [_shortlists([cluster.votes[slot] for slot in slots]) for slots in placements]
    guesses = 1
    for choices in sorted(options, key=_combinations):
        guesses += _combinations(choices)
        if guesses > MAX_GUESSES:
            break
        if (record := _try_all(layout, choices, tags)) is not None:
            return record, guesses
    return None


def _try_all(layout: Layout, choices: list[list[bytes]], tags: Collection[int]) -> Bytes | None:
    """The CRC is linear, so one trial of each message gives the tag of every combination."""
    counts = np.array([len(messages) for messages in choices])
    leading, open_slots = counts.cumsum() - counts, np.flatnonzero(counts > 1)
    packed = np.frombuffer(b"".join(chain(*choices)), np.uint8).reshape(counts.sum(), -1)
    bits = np.unpackbits(packed, axis=1, count=layout.code.message_bits)

    slots = open_slots.repeat(counts[open_slots])
    trials = np.tile(leading, (1 + len(slots), 1))
    trials[1 + np.arange(len(slots)), slots] += np.arange(len(slots)) - slots.searchsorted(slots)
    trial_tags = layout.tags(layout.from_bits(bits[trials]))
    combined, changes = trial_tags[0], trial_tags[1:] ^ trial_tags[0]
    for slot in open_slots:
        combined = np.bitwise_xor.outer(combined, changes[slots == slot])

    for tag in tags:
        if len(picks := np.argwhere(combined == tag)):
            leading[open_slots] += picks[0]
            record: Bytes = layout.from_bits(bits[None, leading])[0]
            return record
    return None


def _shortlists(votes: list[Counter[bytes]]) -> list[list[bytes]]:
    """Each slot's messages, most votes first, with the longest lists cut to bound the guesses."""
    choices = [[message for message, _ in slot.most_common()] for slot in votes]
    while _combinations(choices) > MAX_GUESSES // 2:
        max(choices, key=len).pop()
    return choices


def _combinations(choices: list[list[bytes]]) -> int:
    return prod(map(len, choices))
