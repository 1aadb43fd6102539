import pytest

from diracv.machine.core import Machine
from diracv.parameters import Parameters
from diracv.running import make_arithmetic
from diracv_isa.assembler import assemble


@pytest.fixture
def start():
    """A machine at the start of a program, which is called test.s."""

    def build(source, atoms=256, numerics="float", lanes=1, assume_independent=False):
        parameters = Parameters(atoms, lanes)
        arithmetic = make_arithmetic(parameters, numerics)
        return Machine(assemble(source, "test.s"), arithmetic, parameters, assume_independent)

    return build


@pytest.fixture
def run(start):
    def finish(source, **settings):
        machine = start(source, **settings)
        machine.run()
        return machine.result()

    return finish


@pytest.fixture
def out(run):
    """The law of d0 at the end of a program."""
    return lambda source, **settings: run(f'{source}\n.text\ndout "out", d0', **settings).outputs["out"]
