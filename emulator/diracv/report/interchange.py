"""Distributions to and from other tools: Signaloid's Ux data, and the JSON results of earlier runs."""

import os

from diracv.numerics.distribution import Distribution
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_DOCUMENT_SIZE
from diracv_isa.samples import ux
from diracv_isa.samples.columns import quoted
from diracv_isa.samples.results import parse_results
from diracv_isa.text import read_text


def to_ux(distribution: Distribution) -> str:
    """The Ux string of a distribution, with its mean as the particle value."""
    return ux.encode_string(distribution.values, distribution.masses)


def to_ux_bytes(distribution: Distribution) -> bytes:
    """The binary Ux form of a distribution."""
    return ux.encode_bytes(distribution.values, distribution.masses)


def from_ux(data: str | bytes, *, continuous: bool = False) -> Distribution:
    """Read a Ux string, Ux bytes, or those bytes in hexadecimal.

    Ux does not record whether the atoms stand for a continuous law. Pass `continuous` to have quantiles
    interpolated between them.
    """
    if not isinstance(data, str | bytes | bytearray | memoryview):
        raise InputError(f"Ux data is a string or bytes, not {type(data).__name__}")
    values, masses, _ = ux.decode(data if isinstance(data, str) else bytes(data))
    return Distribution(values, masses, continuous=continuous)


def load(path: str | os.PathLike[str]) -> dict[str, Distribution]:
    """The outputs, by name, in a file that `diracv run --json` wrote."""
    file = os.fspath(path)
    outputs = {}
    for name, atoms, continuous, whole in parse_results(read_text(path, MAX_DOCUMENT_SIZE), file):
        if name in outputs:
            raise InputError(f"two outputs are named {quoted(name)}", "rename one of them", Place(file))
        outputs[name] = Distribution(atoms.values, atoms.weights, continuous=continuous, whole=whole)
    return outputs
