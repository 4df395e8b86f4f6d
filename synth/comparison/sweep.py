"""From lists of options to the designs that they allow."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product

from dloco.hdl import Arch, CoreSpec, Depth, Role, Rom, Target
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
    archs: Sequence[str],
    roms: Iterable[Rom | str | None],
    left_out: LeftOut,
    *,
    depths: Iterable[Depth | str | None] = (None,),
    targets: Iterable[Target | str] = (Target.FPGA,),
    buses: Iterable[int | None] = (None,),
) -> list[Design]:
    """Every design that the lists make. ``left_out`` is told why a combination makes none."""
    designs = []
    combinations = product(roles, archs, roms, depths, targets, buses, codes)
    for role, arch, rom, depth, target, bus, code in combinations:
        if arch != Arch.PIPELINED and Arch.PIPELINED in archs:
            depth = None  # the depths are for the pipelined cores that this one stands beside
        try:
            designs.append(Design.of(role, code, arch, rom, depth=depth, target=target, bus=bus))
        except InputError as error:
            left_out(str(error))
    return list(dict.fromkeys(designs))


def sharing_designs(
    role: Role | str,
    codes: Sequence[Code],
    rom: Rom | str | None,
    target: Target | str = Target.FPGA,
    bus: int | None = None,
) -> list[Design]:
    """The serial core that switches between the codes, and then a core for each."""
    shared = CoreSpec(role, codes, Arch.SERIAL, rom, target=target, bus=bus)
    singles = [replace(shared, codes=(code,)) for code in codes]
    return [Design(spec) for spec in dict.fromkeys([shared, *singles])]
