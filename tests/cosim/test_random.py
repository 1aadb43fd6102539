"""Random programs: what they hold, and that their results do not depend on where they run."""

import pytest

from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv_isa.table import CUSTOM_0, CUSTOM_1, CUSTOM_2, INSTRUCTIONS
from diracv_rtl.cosim.programs import random_program, settings_for
from diracv_rtl.cosim.runs import batches

SETTINGS = settings_for(Settings(Parameters(4, alu="rows")))


def test_a_seed_names_one_program():
    first, again, other = (random_program(seed, SETTINGS)[0] for seed in (1, 1, 2))
    assert first == again != other


def test_they_execute_every_instruction_of_xdist():
    executed = set()
    for seed in range(150):
        machine = SETTINGS.machine(random_program(seed, SETTINGS)[1])
        machine.run(observers=[lambda instruction, *_: executed.add(instruction.spec)])
    xdist = {spec for spec in INSTRUCTIONS if spec.match & 0x7F in (CUSTOM_0, CUSTOM_1, CUSTOM_2)}
    assert [spec.mnemonic for spec in xdist - executed] == []


@pytest.mark.parametrize(("count", "workers"), [(1, 2), (9, 2), (1000, 3)])
def test_batches_hold_each_seed_once(count, workers):
    seeds = range(5, 5 + count)
    assert [seed for batch in batches(seeds, workers) for seed in batch] == list(seeds)


def test_one_process_two_processes_a_cluster_and_icarus_agree(cosim, scheduler):
    def figures(*words, **options):
        report = cosim("--random", 3, "--seed", 7, "--atoms", 8, *words, **options)
        return {name: report[name] for name in ("units", "mismatches", "rtl_cycles", "model_cycles")}

    alone = figures("--jobs", 1)
    assert min(alone["units"].values()) >= 3
    assert figures("--jobs", 2) == alone
    assert figures("--scheduler", scheduler) == alone
    assert figures("--jobs", 1, sim="icarus") == alone


def test_the_narrowest_widths(cosim):
    sizes = ("--atoms", 2, "--lanes", 8, "--value-bits", 4, "--mass-bits", 4)
    assert cosim("--random", 10, "--jobs", 1, *sizes)["operations"] > 50


def test_the_row_alu(cosim):
    assert cosim("--random", 3, "--jobs", 1, "--atoms", 8, "--alu", "rows")["units"]["alu"] > 20
