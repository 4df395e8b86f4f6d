"""When to trust the stated options, and when to search for others."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import TypeVar

from dloco.model import Code, InputError

from ..files import Reads
from ..format.layout import Layout
from ..recovery.consensus.stages import consensus_of
from ..recovery.diagnosis import NoPoolError
from .held import HeldReads
from .search import Search
from .stated import Stated
from .witness import Witness

QUICK_STEPS, FULL_STEPS = 40, 400  # about a second, and a few seconds

Result = TypeVar("Result")


def with_lost_options(
    batches: Iterable[Reads],
    stated: Stated,
    attempt: Callable[[Code, int, Iterable[Reads]], Result],
    found: Callable[[Code, int], object],
) -> Result:
    """Decode by calling ``attempt`` with a code, a strand length and all the reads.

    Those are the stated ones, with defaults for the rest, if they fit. Otherwise they are searched
    for among those that agree with what was stated, and ``found`` is told before they are used.
    """
    batches, held = iter(batches), HeldReads()
    usual: Layout | None = None
    failure: InputError | NoPoolError
    try:
        usual = stated.with_defaults()
    except InputError as error:
        if not stated.is_possible():
            raise
        failure = error  # as for scheme none with the default m

    witness = usual and Witness(usual)
    for reads in batches:
        held.add(reads)
        if usual and witness and witness.scan(reads.bases):
            return attempt(usual.code, usual.length, chain(held.drain(), batches))

    # No single read of a noisy run proves a layout, but the consensus of several does.
    drafts = consensus_of(held.kin())
    if usual and witness and witness.scan(drafts):
        return attempt(usual.code, usual.length, held.drain())

    # A short search costs less than a failed attempt.
    searches = [Search(sample, stated) for sample in (drafts, held.sample()) if sample]
    layout = _first_found(searches, QUICK_STEPS)
    if usual and not layout:
        try:
            return attempt(usual.code, usual.length, held)
        except NoPoolError as error:
            failure = error.with_traceback(None)
    if not (layout := layout or _first_found(searches, FULL_STEPS)):
        raise failure
    if not usual or (layout.code, layout.length) != (usual.code, usual.length):
        found(layout.code, layout.length)
    return attempt(layout.code, layout.length, held.drain())


def _first_found(searches: list[Search], steps: int) -> Layout | None:
    layouts = (search.run(steps // len(searches)) for search in searches)
    return next(filter(None, layouts), None)
