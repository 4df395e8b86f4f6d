"""What a release promises, as plain data. `python surface.py` prints it for the installed dloco.

Each JSON file here is that output for the commit that it is named after, and never changes.
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import hashlib
import inspect
import io
import json
import random
import re
import sys
import tempfile
import textwrap
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np

from dloco.cli import main

PACKAGES = ["boards", "cli", "hdl", "model", "pool", "sim", "synth"]
CORES = [
    "encoder",
    "decoder",
    "encoder -m 9 --arch pipelined",
    "decoder -m 9 --arch pipelined",
    "encoder --code 5:3:IV 9:2:II-B",
    "decoder --code 5:3:IV 9:2:II-B",
    "decoder -m 4 -l 2 --q 5",
]
COMPARE = "compare -m 3 --arch serial --role decoder --no-gates -o compared"
JSON_OUTPUTS = [
    "info --json",
    "choose --max-length 30 --count 1 --json",
    "tables --json",
    "channel -p 0.001 0.1 --trials 100 --json",
    "channel -m 3 --exhaust --json",
    f"{COMPARE} --json",
]
CSV_OUTPUTS = [f"{COMPARE} --csv", "encode file -o pool.csv", "simulate pool.txt -o reads.csv"]
FIXED_OUTPUTS = [
    "encode file",
    "encode file -m 33 -l 2 --length 200 --parity 30 --forward-primer ACGTAC --reverse-primer GGA",
    "simulate pool.txt",
    "simulate pool.txt --coverage 3 --seed 7 --deletion 0.02 --insertion 0.01 --reverse 0",
]
ENDINGS = [
    "decode pool.txt -o copy",
    "decode half.txt -o copy",
    "decode --raw flagged.txt",
    "decode absent -o copy",
    "decode pool.txt -o file",
    "choose --min-rate 3",
    "info -m 0",
    "info --no-such-flag",
    "synth --board none",
]


def parameters(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return "a function" if inspect.isfunction(value) else repr(getattr(value, "name", value))

    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in found if p.name != "self"]


def members(cls):
    """Each public member, with its parameters if it is a method."""
    found = {}
    for owner in reversed(cls.__mro__):
        if not owner.__module__.startswith("dloco"):
            continue
        tree = ast.parse(textwrap.dedent(inspect.getsource(owner)))
        stored = [n for n in ast.walk(tree) if isinstance(getattr(n, "ctx", None), ast.Store)]
        assigned = [n.attr for n in stored if ast.unparse(n).count(".") == 1 and _of_self(n)]
        for name in [*assigned, *vars(owner).get("__annotations__", ()), *vars(owner)]:
            member = getattr(cls, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            if not name.startswith("_") or name in ("__len__", "__iter__", "__enter__"):
                found[name] = parameters(member) if is_method else None
    return found


def _of_self(node):
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"


def describe(thing):
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        fields = dataclasses.asdict(thing) if dataclasses.is_dataclass(thing) else thing
        return {"members": dict.fromkeys(fields)}
    described = {"members": members(thing)}
    if issubclass(thing, enum.Enum):
        described["values"] = {member.name: member.value for member in thing}
    elif issubclass(thing, Exception):
        described["bases"] = {base.__name__: True for base in thing.__mro__}
    elif not getattr(thing, "_is_protocol", False):
        described["parameters"] = parameters(thing)
    if issubclass(thing, tuple):
        described["unpacks as"] = " ".join(thing._fields)
    return described


def names(package):
    module = import_module(f"dloco.{package}")
    return {name: describe(getattr(module, name)) for name in module.__all__}


def _parser(*argv):
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.run.return_value = 0
        main(argv)
    return parse.call_args.args[0]._subparsers._group_actions[0].choices


def flags():
    """For each command: its flags, and its arguments by their place."""
    found = {}
    for command in _parser():
        found[command], actions = {}, _parser(command)[command]._actions
        places = [action for action in actions if not action.option_strings]
        for action in actions:
            for flag in action.option_strings or [f"argument {places.index(action)}"]:
                choices = dict.fromkeys(map(str, action.choices or ()), True)
                found[command][flag] = {"values": str(action.nargs), "choices": choices}
    return found


def run(line):
    """A command's exit code and output, in a folder with a file, its pool, and damaged data."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("file").write_bytes(random.Random(0).randbytes(2000))
        Path("flagged.txt").write_text("A" * 24 + "\n")
        if ".txt" in line:
            main(["encode", "file", "-o", "pool.txt"])
            Path("half.txt").write_text("\n".join(Path("pool.txt").read_text().split()[:25]))
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as output:
            try:
                status = main(line.split())
            except SystemExit as stop:
                status = stop.code
        output.seek(0)
        written = Path(line.split()[-1])
        return status, written.read_text() if written.suffix == ".csv" else output.read()


def fields(value):
    """The keys of a JSON value, at every depth."""
    if isinstance(value, list):
        return fields(value[0]) if value else {}
    return {key: fields(each) for key, each in value.items()} if isinstance(value, dict) else {}


def json_fields(line):
    return fields(json.loads(run(line)[1]))


def csv_fields(line):
    """By their place, since a script may count columns."""
    return {str(n): name for n, name in enumerate(run(line)[1].splitlines()[0].split(","))}


def output_hash(line):
    return hashlib.sha256(run(line)[1].encode()).hexdigest()


def exit_code(line):
    return run(line)[0]


def ports(core):
    """All of them, in order: a design that connects them by place would break on one more."""
    text = re.sub(r"\(\*.*\*\)", "", run(f"verilog {core}")[1])  # attributes are no ports
    top = re.search(r"(?ms)^module dloco_(?:en|de)coder ?\((.*?)\);(.*?)^endmodule", text)
    declared = re.findall(r"\b(input|output) +(?:wire +)?(\[\d+:0\] )?(\w+)", top[0])
    shape = {name: f"{direction} {width}{name}" for direction, width, name in declared}
    return ", ".join(shape[name] for name in re.findall(r"\b(?:clk|rst|._axis_\w+)", top[1]))


def converse(port):
    """Encode and decode in each code of the default bitstream. Returns what the host made of it."""
    from dloco.boards import BoardEngine, Design

    results = []
    for code in Design().codes:
        with mock.patch("random.randrange", return_value=0x7B):  # tags then need escaping
            engine = BoardEngine(code, port)
        bits = random.Random(code.ell).choices([0, 1], k=3 * code.message_bits)
        symbols = engine.encode(np.array(bits, np.uint8).reshape(1, 3, -1))
        decoded, flagged = engine.decode(symbols[:, :-2])
        results.append([symbols.tolist(), decoded[:, :2].tolist(), flagged.tolist()])
    return hashlib.sha256(json.dumps(results).encode()).hexdigest()


def link():
    """Each write of the host, and the bytes that the simulated board answers."""
    from simulated_board import SimulatedBoard, compile_design

    from dloco.boards import Design

    turns = []

    class Tapped(SimulatedBoard):
        def write(self, data):
            turns.append([data.hex(), ""])
            super().write(data)

        def read(self, size):
            data = super().read(size)
            turns[-1][1] += data.hex()
            return data

    with Tapped(compile_design(Design())) as board:
        return {"results": converse(board), "turns": turns}


# Each part of the promise: what is pinned, and how it is found.
PARTS = {
    "names": (PACKAGES, names),
    "flags": (["all"], lambda _: flags()),
    "exit codes": (ENDINGS, exit_code),
    "JSON fields": (JSON_OUTPUTS, json_fields),
    "CSV fields": (CSV_OUTPUTS, csv_fields),
    "outputs": (FIXED_OUTPUTS, output_hash),
    "ports": (CORES, ports),
}

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1]))
    surface = {part: {case: find(case) for case in cases} for part, (cases, find) in PARTS.items()}
    text = json.dumps(surface | {"link": link()}, indent=1)
    print(
        re.sub(
            r"\[\s+((?:[^\[\]{}]|\[\d+:0\])*?)\s+\]", lambda m: f"[{' '.join(m[1].split())}]", text
        )
    )
