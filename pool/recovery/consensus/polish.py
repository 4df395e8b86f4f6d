"""The careful consensus: how much likelier each single edit of a draft would make its reads.

A vote trusts one alignment of each read. This sums over all of them, with the forward and
backward passes of a pair hidden Markov model, and so weighs every edit at the price of two passes.
Arrays are indexed [place in the draft, diagonal of a band, read].
"""

from collections.abc import Sequence
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...bases import Bytes, Numbers
from ..sequences import UNKNOWN, lengths_of, slices
from .cluster import Cluster
from .error_rates import ErrorCounts
from .pileup import Pileup

Floats = NDArray[np.float32]

# The edits at a place: 0 to 3 put that symbol there, and INSERT + 0 to 3 put it before.
DELETE, INSERT, EDITS = 4, 5, 9
MAX_ODDS = 1000  # from one read, which may be a stray or have a burst of errors
APART = 4  # bases between edits that are made at once; closer ones may be the same mistake
MAX_BAND = 48
BATCH_CELLS = 1 << 22
BLOCK = 8  # places whose arrays fit the processor's cache
RESCALE = 4  # places between steps that keep the chances within range
PADDING = 4 * (UNKNOWN + 1)
# By doubt. At low coverage the strands found so far are those of the best reads, which flatter.
LEAST_WRONG = 0.001, 0.002, 0.02, 0.1, 0.75
FLOOR = np.float32(1e-9)  # the chance of a jump, which keeps a read that has left the band


class Channel:
    """The model of the errors. Quality scores count for as much as they were seen to foretell."""

    def __init__(self, seen: ErrorCounts) -> None:
        prior, bases = 200, seen.bases[:UNKNOWN].sum()
        usual = (seen.substitutions[:UNKNOWN].sum() + 0.01 * prior) / (bases + prior)
        wrong = (seen.substitutions + usual * prior) / (seen.bases + prior)
        wrong = np.clip(wrong, LEAST_WRONG, 0.75)
        self.deletion, self.insertion = (
            np.float32(np.clip((count + 0.01 * prior) / (bases + prior), 1e-3, 0.3))
            for count in (seen.deletions, seen.insertions)
        )
        # By doubt, the odds of a base that is read against a random one. Padding comes last.
        read = 4 * (1 - self.deletion - self.insertion)
        self.right = np.append(read * (1 - wrong), 0.05).astype(np.float32)
        self.wrong = np.append(read * wrong / 3, 0.05).astype(np.float32)

    def with_insertions(self, row: Floats) -> None:
        """Let up to three inserted bases move each chance to a later diagonal."""
        row[1:] += self.insertion * row[:-1]
        row[2:] += self.insertion**2 * row[:-2]


def edit_gains(clusters: Sequence[Cluster], channel: Channel) -> list[Floats]:
    """For each draft, the log of the odds for each edit, indexed [place, edit].

    There is one more place than bases, for insertions at the end. What is no edit gains −∞, and so
    does one that an edit further left would equal.
    """
    pileup = Pileup.of_clusters(clusters)
    gains = [np.zeros((len(cluster.draft) + 1, EDITS), np.float32) for cluster in clusters]
    owners = [total for total, each in zip(gains, clusters, strict=True) for _ in each.reads]
    covered = lengths_of(pileup.templates) + 1
    drift = np.quantile(abs(lengths_of(pileup.reads) + 1 - covered), 0.9)
    band = min(MAX_BAND, int(drift) + 10)
    for part in slices(covered * band, BATCH_CELLS):
        evidence = _evidence(pileup.templates[part], pileup.reads[part], channel, band)
        starts, counts = pileup.overlaps.starts[0, part].tolist(), covered[part].tolist()
        for total, start, count, own in zip(owners[part], starts, counts, evidence, strict=True):
            # Where a read was cut or ends early, it says nothing sure about the last few bases.
            first, last = APART * (start > 0), count - APART * (start + count < len(total))
            total[start + first : start + max(first, last)] += own[first : max(first, last)]
    for total in gains:
        total[:, DELETE] += log(4)  # a shorter draft has fewer bases to explain
        total[:, INSERT:] -= log(4)
    return gains


def polish(clusters: Sequence[Cluster], channel: Channel) -> None:
    """Make the edits that gain most in their neighbourhood."""
    for cluster, gains in zip(clusters, edit_gains(clusters, channel), strict=True):
        gains = distinct_edits(cluster.draft, gains)
        best, draft = gains.max(axis=1), bytearray(cluster.draft)
        chosen: list[int] = []
        for place in sorted(np.flatnonzero(best > 0.01).tolist(), key=lambda place: -best[place]):
            if all(abs(place - other) > APART for other in chosen):
                chosen.append(place)
        for place in sorted(chosen, reverse=True):
            edit = int(gains[place].argmax())
            new = [] if edit == DELETE else [edit % INSERT]
            draft[place : place + (edit < INSERT)] = new
        cluster.draft, cluster.stable = bytes(draft), not chosen


def distinct_edits(draft: bytes, gains: Floats) -> Floats:
    """Gains with −∞ for what changes nothing, or does the same as an edit further left."""
    symbols, places, gains = np.frombuffer(draft, np.uint8), np.arange(len(draft)), gains.copy()
    gains[places, symbols] = gains[places + 1, INSERT + symbols] = gains[-1, :INSERT] = -np.inf
    gains[1:-1, DELETE][symbols[1:] == symbols[:-1]] = -np.inf
    return gains


def _evidence(templates: list[bytes], reads: list[bytes], channel: Channel, band: int) -> Floats:
    """What each read says of each edit, indexed [read, place, edit]."""
    # A base more on both gives insertions at the end a place.
    rows, lengths = lengths_of(templates) + 1, lengths_of(reads) + 1
    places, lanes = int(rows.max()), np.arange(len(reads))
    first = np.clip(band // 2 - (lengths - rows) // 2, 0, band - 1)  # the diagonal of the start
    last = np.clip(first + lengths - rows, 0, band - 1)
    written = _columns(templates, np.zeros_like(first), places, 0)
    held = _columns(reads, first, places + band, PADDING)
    is_symbol = held & np.uint8(3) == np.arange(4, dtype=np.uint8)[:, None, None]
    wrong, right = channel.wrong[held >> 2], channel.right[held >> 2]
    # The odds of the read's next base for each written symbol: [symbol, place, diagonal, read].
    odds = sliding_window_view(np.where(is_symbol, right, wrong), band, axis=1).swapaxes(2, 3)
    bonus, called = right - wrong, held & np.uint8(3)

    def emitted(place: int) -> Floats:
        here = slice(place, place + band)
        chances: Floats = (called[here] == written[place]) * bonus[here]
        chances += wrong[here]
        return chances

    # The chance of the rest of the read, given the draft from each place on.
    after = np.empty((places + 1, band, len(reads)), np.float32)
    scales = np.ones((places, len(reads)), np.float32)
    after[places] = FLOOR
    for place in range(places, -1, -1):
        row = after[place]
        if place < places:
            np.multiply(emitted(place), after[place + 1], out=row)
            row[1:] += channel.deletion * after[place + 1, :-1]
            if place % RESCALE == 0:
                scales[place] = _rescale(row)
        if len(ending := lanes[rows == place]):
            row[:, ending] = FLOOR
            row[last[ending], ending] = 1
        channel.with_insertions(row[::-1])

    # The chance of the read so far; one block of places at a time.
    before = np.full((BLOCK + 1, band, len(reads)), FLOOR)
    before[0, first, lanes] = 1
    channel.with_insertions(before[0])
    likelihoods = np.empty((EDITS, places, len(reads)), np.float32)
    for start in range(0, places, BLOCK):
        stop = min(start + BLOCK, places)
        for place in range(start, stop):
            previous, row = before[place - start : place - start + 2]
            np.multiply(emitted(place), previous, out=row)
            row[:-1] += channel.deletion * previous[1:]
            channel.with_insertions(row)
            if place % RESCALE == 0:
                _rescale(row)
        likelihoods[:, start:stop] = _with_each_edit(
            before[: stop - start], after[start : stop + 1], odds[:, start:stop], channel
        )
        before[0] = before[stop - start]

    likelihoods[INSERT:] *= scales
    likelihoods /= np.take_along_axis(likelihoods, written[None], 0)
    evidence: Floats = np.log(likelihoods.clip(1 / MAX_ODDS, MAX_ODDS))
    return evidence.T


def _with_each_edit(before: Floats, after: Floats, odds: Floats, channel: Channel) -> Floats:
    """The chance of the whole read after each edit, indexed [edit, place, read]."""
    deleted = np.einsum("pdr,pdr->pr", before[:, 1:], after[1:, :-1])
    unchanged = np.einsum("pdr,pdr->pr", before, after[:-1])
    put = np.einsum("pdr,spdr->spr", before * after[1:], odds)
    added = np.einsum("pdr,spdr->spr", before[:, :-1] * after[:-1, 1:], odds[:, :, :-1])
    # The new base may itself have been lost from the read.
    return np.concatenate(
        [put + channel.deletion * deleted, deleted[None], added + channel.deletion * unchanged]
    )


def _rescale(row: Floats) -> Floats:
    scale: Floats = row.max(axis=0)
    row /= scale
    row += FLOOR
    return scale


def _columns(sequences: list[bytes], starts: Numbers, length: int, padding: int) -> Bytes:
    """Each sequence and one base more, from its start in a column of this length."""
    fill = bytes([padding])
    rows = (
        (fill * start + sequence + b"\0").ljust(length, fill)[:length]
        for sequence, start in zip(sequences, starts.tolist(), strict=True)
    )
    return np.frombuffer(b"".join(rows), np.uint8).reshape(-1, length).T.copy()
