"""The program that runs one tool: ``launcher.py PACKAGE TOOL [ARGUMENT ...]``.

It is run by its path, and imports nothing of dloco, so that it starts quickly.
"""

import signal
import sys
import threading
from importlib import import_module

import wasmtime

# Yosys hands logic to ABC by recursion, a few calls for each gate along a path. The 512 KiB that
# Wasmtime allows by default last for a carry chain of a few hundred bits; this is its upper limit.
WASM_STACK_BYTES = 2 << 20
THREAD_STACK_BYTES = 16 << 20  # must be the larger, and macOS gives a thread only 512 KiB


class DeepStack(wasmtime.Config):
    def __init__(self) -> None:
        super().__init__()
        self.max_wasm_stack = WASM_STACK_BYTES


def main(package: str, tool: str, *arguments: str) -> int:
    # Being terminated acts as Ctrl-C, on which YoWASP removes its temporary folder.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # YoWASP has no setting for the stack: it makes its own Config, and its own thread.
    vars(wasmtime)["Config"] = DeepStack
    threading.stack_size(THREAD_STACK_BYTES)
    run = getattr(import_module(package), f"run_{tool.replace('-', '_')}")
    return int(run(list(arguments)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
