# amaranth: UnusedElaboratable=no
"""From a specification to a core."""

from dataclasses import replace

from .core import Core
from .export.bus.decoder import BusDecoder
from .export.bus.encoder import BusEncoder
from .pipelined.decoder import PipelinedDecoder
from .pipelined.encoder import PipelinedEncoder
from .serial.decoding.decoder import SerialDecoder
from .serial.encoding.encoder import SerialEncoder
from .spec import Arch, CoreSpec, Role

_CORES: dict[tuple[Arch, Role], type[Core]] = {
    (Arch.SERIAL, Role.ENCODER): SerialEncoder,
    (Arch.SERIAL, Role.DECODER): SerialDecoder,
    (Arch.PIPELINED, Role.ENCODER): PipelinedEncoder,
    (Arch.PIPELINED, Role.DECODER): PipelinedDecoder,
}


def build_core(spec: CoreSpec) -> Core:
    """The Amaranth component that ``spec`` describes."""
    if spec.bus:
        wrapper = BusEncoder if spec.role is Role.ENCODER else BusDecoder
        return wrapper(spec, build_core(replace(spec, bus=None)))
    return _CORES[spec.arch, spec.role](spec)
