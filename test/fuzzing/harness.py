"""Give a reader damaged files. It must return a result or raise `InputError`, and not hang."""

import contextlib
import importlib
import json
import pkgutil
import re
import signal
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from uav_planner.errors import InputError

PATIENCE = 10.0  # CPU seconds on one small file, after which a reader is taken to hang
_NUMBERS = b"0 -1 0.5 1e-320 1e308 1e999 -1e999 nan inf NaN 4097 2147483648 1,5".split()
_NUMBERS += [b"9" * 400, b"", b"null", b"true", b"[]", b"{}", b'""', b"[[1]]"]
_MEMBERS = [0, -1, 0.5, 91, 1e-320, 1e308, 10**400, float("nan"), None, True, "", "5%", [], {}]
_MARKS = [*(bytes([mark]) for mark in b"\0\t\n\r \"#%&',-.:;<>[\\]{|}\xff"), "²°٣".encode()]


class Target(NamedTuple):
    """A reader of a file called `name`, and good files of its kind, as text or bytes.

    `seeds` is given the folder that the file will be in, and may put others there for it to name.
    """

    name: str
    read: Callable[[Path], object]
    seeds: Callable[[Path], list]


class Hang(BaseException):
    """Not an `Exception`, so that no reader can take it for damage."""


def targets():
    """Return the targets of every module in this folder."""
    found = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        found |= getattr(importlib.import_module(f"fuzzing.{module.name}"), "TARGETS", {})
    return found


def seeds_of(target, folder):
    return [seed.encode() if isinstance(seed, str) else seed for seed in target.seeds(folder)]


def mutated(content, random):
    """Return a file with a few changes: bytes, marks, numbers, lines, or a cut."""
    if content.startswith((b"{", b"[")) and random.random() < 0.6:
        with contextlib.suppress(ValueError, RecursionError):
            return json.dumps(_with_other_members(json.loads(content), random)).encode()
    for _ in range(random.choice([1, 1, 2, 4])):
        start = random.randrange(len(content) + 1)
        end = start + random.choice([0, 1, 1, 4, 40])
        kind = random.random()
        if kind < 0.55:
            pattern = rb"-?\d[\d.]*" if kind < 0.35 else rb'(?m)"[^"\n]*"|\[[^\[\]]*\]|^.*\n'
            if parts := list(re.finditer(pattern, content)):
                start, end = random.choice(parts).span()
            new = random.choice([random.choice(_NUMBERS), random.choice(parts or [[b""]])[0]])
        elif kind < 0.6:
            end, new = len(content), b""
        elif kind < 0.7:
            new = content[start:end] * random.choice([0, 2, 300])
        elif kind < 0.85:
            new = random.choice(_MARKS)
        else:
            new = random.randbytes(min(end - start, 4))
            end = start + len(new)  # a binary file keeps its offsets
        content = content[:start] + new + content[end:]
    return content


def _with_other_members(tree, random):
    """Change JSON and keep it valid, which few changes to its bytes do."""
    places, pending = [], [root := [tree]]
    while pending:
        if isinstance(node := pending.pop(), dict | list):
            keys = list(node) if isinstance(node, dict) else range(len(node))
            places += [(node, key) for key in keys]
            pending += [node[key] for key in keys]
    for node, key in random.choices(places, k=random.choice([1, 1, 2, 4])):
        other, its_key = random.choice(places)
        node[key] = random.choice([*_MEMBERS, [node[key]], *[other[its_key]] * 10])
    if isinstance(node, dict) and random.random() < 0.2:
        del node[key]
    return root[0]


def attempt(target, content, folder):
    """Have a reader read this. Return whether it did, and let out all but an `InputError`."""
    path = folder / target.name
    path.unlink(missing_ok=True)  # ext4 waits for the disk when a file is written over
    path.write_bytes(content)
    with _patience(), contextlib.suppress(InputError):
        target.read(path)
        return True
    return False


@contextlib.contextmanager
def _patience():
    def give_up(*_):
        raise Hang(f"still reading after {PATIENCE:g} s")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
