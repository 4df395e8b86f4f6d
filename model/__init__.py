"""The golden model of D-LOCO codes, in exact integers."""

from .alphabet import from_text, to_text
from .code import Code
from .engine import Decoded, Engine, ReferenceEngine
from .errors import DamageError, DlocoError, InputError, ToolError
from .rule import codeword_at, index_of
from .scheme import Scheme
from .strand import Flag, Frame, decode_strand, encode_strand

__all__ = [
    "Code",
    "DamageError",
    "Decoded",
    "DlocoError",
    "Engine",
    "Flag",
    "Frame",
    "InputError",
    "ReferenceEngine",
    "Scheme",
    "ToolError",
    "codeword_at",
    "decode_strand",
    "encode_strand",
    "from_text",
    "index_of",
    "to_text",
]
