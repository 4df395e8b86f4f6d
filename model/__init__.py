"""The golden model of D-LOCO codes, in exact integers."""

from .alphabet import from_text, to_text
from .batch import BatchEngine
from .code import Code
from .engine import Decoded, Engine, ReferenceEngine
from .errors import DamageError, DlocoError, InputError, ToolError
from .rule import codeword_at, index_of
from .runlength import RunLengthCode
from .scheme import Scheme
from .state_diagram import capacity
from .strand import Flag, Frame, decode_strand, encode_strand
from .tandem import TandemFreeCode

__all__ = [
    "BatchEngine",
    "Code",
    "DamageError",
    "Decoded",
    "DlocoError",
    "Engine",
    "Flag",
    "Frame",
    "InputError",
    "ReferenceEngine",
    "RunLengthCode",
    "Scheme",
    "TandemFreeCode",
    "ToolError",
    "capacity",
    "codeword_at",
    "decode_strand",
    "encode_strand",
    "from_text",
    "index_of",
    "to_text",
]
