"""What each Xdist instruction does when registers hold atoms."""

from collections.abc import Callable

from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist import queries
from diracv.machine.xdist.alu import Alu
from diracv.machine.xdist.blocks import Blocks
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.registers import Value, Variable, atoms_of, distribution_of, to_integer
from diracv.machine.xdist.rounds.grid import FEWEST_ROUNDS, Grid
from diracv.machine.xdist.rounds.joint import Joint
from diracv.machine.xdist.state import Meanings
from diracv.machine.xdist.storage import Storage
from diracv.machine.xdist.variables import Variables
from diracv.numerics.rounds.points import Points


def _count(value: Value) -> int:
    return len(value.values) if isinstance(value, Variable) else 1


def atom_meanings(path: Datapath, points: Callable[[], Points], unwatched: Callable[[], bool]) -> Meanings:
    """`points` gives those of the next joint block. Only `unwatched` rounds of `dgiven` may run as one."""
    state, arithmetic, timing = path.state, path.arithmetic, path.timing
    alu, variables, blocks, storage = Alu(path), Variables(path), Blocks(path), Storage(state)
    unsuited: set[int] = set()

    def move(a: Value) -> Value:
        state.stalls += timing.sweep(_count(a)) - 1
        return a

    def load(offset: int, base: int) -> Value:
        value, count = storage.load(offset, base, variables.data)
        value = blocks.loaded(arithmetic.point(value) if type(value) is float else value)
        state.stalls += timing.transfer(count)
        return value

    def store(a: Value, offset: int, base: int) -> None:
        state.stalls += timing.transfer(storage.store(a, offset, base, atoms_of))

    def given(a: Value) -> None:
        block = blocks.given(a)
        if _count(a) >= FEWEST_ROUNDS and arithmetic.floating and unwatched() and state.pc not in unsuited:
            Grid(path, blocks, block, unsuited)

    def query(name: str, a: Value, *others: Value) -> float:
        law = a.law if isinstance(a, Variable) and a.continuous and arithmetic.floating else None
        result = queries.answer(name, distribution_of, a, *others, law=law)
        state.stalls += timing.query(_count(a), queries.QUERIES[name].passes)
        return arithmetic.point(result)

    def output(name: str, a: Value) -> None:
        state.output(name, distribution_of(a))
        state.stalls += _count(a)

    meanings = Meanings(
        laws=variables.law,
        dli=arithmetic.point,
        dmv=move,
        dld=load,
        dsd=store,
        dsamples=lambda address, count: variables.data(*storage.samples(address, count)),
        datoms=lambda address, count: variables.data(*storage.atoms(address, count)),
        dindex=lambda address, count, i: alu.index(storage.samples(address, count)[0], i),
        binary=alu.binary,
        dfma=alu.fma,
        dsel=alu.select,
        unary=alu.unary,
        diid=variables.copy,
        dmix=variables.mix,
        dtrunc=variables.truncate,
        dscore=alu.score,
        dgiven=given,
        djoint=lambda: Joint(path, points(), storage, blocks.loaded),
        dkeep=blocks.keep,
        dweigh=blocks.weigh,
        dend=blocks.end,
        queries=query,
        dout=output,
    )
    meanings["dcvt.d.w"] = lambda word: arithmetic.point(float(signed(word)))
    meanings["dcvt.w.d"] = to_integer
    return meanings
