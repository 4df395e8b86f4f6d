"""The ``dloco`` command."""

from .entry import main

__all__ = ["main"]
