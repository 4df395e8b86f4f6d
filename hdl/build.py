# amaranth: UnusedElaboratable=no
"""From a specification to a core."""

from .core import Core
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
    return _CORES[spec.arch, spec.role](spec)
