"""From lists of options to the designs that they allow."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product

from dloco.hdl import Arch, CoreSpec, Role, Rom
from dloco.model import Code, InputError, Scheme

from .design import Design

LeftOut = Callable[[str], object]


def sweep_codes(
    ms: Sequence[int],
    ells: Sequence[int],
    schemes: Sequence[str | None],
    left_out: LeftOut,
    *,
    balanced: bool | None = None,
    q: int = 4,
) -> list[Code]:
    """Every code that the lists make. ``left_out`` is told why a combination makes none.

    A value that is wrong in any combination raises :class:`InputError`.
    """
    known = [None if name is None else Scheme(name) for name in schemes]
    codes = []
    for ell, scheme, m in product(ells, known, ms):
        Code(m, ell, Scheme.NONE, q=q)  # checks the limits alone
        try:
            codes.append(Code(m, ell, scheme, balanced, q))
        except InputError as error:
            left_out(str(error))
    return list(dict.fromkeys(codes))


def sweep_designs(
    roles: Iterable[Role | str],
    codes: Iterable[Code],
    archs: Iterable[str],
    roms: Iterable[Rom | str | None],
    left_out: LeftOut,
) -> list[Design]:
    """Every design that the lists make. ``left_out`` is told why a combination makes none."""
    designs = []
    for role, arch, rom, code in product(roles, archs, roms, codes):
        try:
            designs.append(Design.of(role, code, arch, rom))
        except InputError as error:
            left_out(str(error))
    return list(dict.fromkeys(designs))


def sharing_designs(role: Role | str, codes: Sequence[Code], rom: Rom | str | None) -> list[Design]:
    """The serial core that switches between the codes, and then a core for each."""
    shared = CoreSpec(role, codes, Arch.SERIAL, rom)
    singles = [CoreSpec(role, code, Arch.SERIAL, shared.rom) for code in codes]
    return [Design(spec) for spec in dict.fromkeys([shared, *singles])]
