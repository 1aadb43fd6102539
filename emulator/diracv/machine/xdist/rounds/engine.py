"""What each Xdist instruction does when a register holds a point for each of many rounds."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist.blocks import bad_weight
from diracv.machine.xdist.registers import Variable, atoms_of, to_integer
from diracv.machine.xdist.rounds.draws import Draws
from diracv.machine.xdist.rounds.groups import Group, Groups
from diracv.machine.xdist.state import Meanings, State, innermost
from diracv.machine.xdist.storage import Storage, bad_index
from diracv.machine.xdist.timing import Timing, depth
from diracv.numerics.domains import LARGEST, DomainError
from diracv.numerics.operations import FUNCTIONS, KEEP_INFINITY, ON_POINTS
from diracv.numerics.rounds.points import Points, through
from diracv.numerics.rounds.tape import Failure, Lanes, Operand, Tape
from diracv_isa.errors import DiracError
from diracv_isa.spelling import one_line


class Engine(Draws):
    """Up to `tolerance` rounds may fail, and are then marked as `dropped`. One more is a trap.

    A subclass says what becomes of a block's results, and what an output is.
    """

    def __init__(
        self,
        state: State,
        points: Points,
        storage: Storage,
        timing: Timing,
        tolerance: int = 0,
        precision: int = 53,
    ) -> None:
        tape = Tape(points.count, self._failed, precision)
        super().__init__(state, tape, Groups(state, tape, self.lift), points, timing)
        self.storage = storage
        self.dropped: Any = None
        self.first_failure: DiracError | None = None
        self.failed_at = 0
        self._tolerance = tolerance
        self.meanings = Meanings(
            laws=self.law,
            dli=self.point,
            dmv=lambda a: a,
            dld=self.load,
            dsd=self._store,
            dsamples=lambda address, count: self.data(*storage.samples(address, count)),
            datoms=lambda address, count: self.data(*storage.atoms(address, count)),
            dindex=self._index,
            binary=self.apply,
            unary=self.apply,
            dfma=lambda a, b, c: self.apply("add", self.apply("mul", a, b), c),
            dsel=partial(self.apply, "sel"),
            diid=self.copy,
            dmix=self.mix,
            dtrunc=self.truncate,
            dscore=self._score,
            dgiven=lambda a: self.groups.open("dgiven", getattr(self.lift(a), "sources", 0)),
            djoint=partial(self.groups.open, "djoint"),
            dkeep=self._keep,
            dweigh=self._weigh,
            dend=self._end,
            queries=self.query,
            dout=state.check_output,
        )
        self.meanings["dcvt.d.w"] = lambda word: self.point(float(signed(word)))
        self.meanings["dcvt.w.d"] = self._integer

    def point(self, value: float) -> float:
        return value

    def apply(self, name: str, *operands: Any) -> Operand:
        self.state.stalls += depth(name)
        self.tape.tag = self.state.pc
        kinds = set(map(type, operands))
        if Variable in kinds:
            operands = tuple(map(self.lift, operands))
        elif Lanes not in kinds:
            result = float(ON_POINTS.get(name, FUNCTIONS[name])(*operands))
            if abs(result) <= LARGEST or (math.isinf(result) and name in (*KEEP_INFINITY, "sel")):
                return self.point(result)
            return self.tape.checked(name, operands, np.full(self.tape.count, result))
        if name == "sel" and type(operands[0]) is float:
            chosen: Operand = operands[1 if operands[0] else 2]
            return chosen
        return self.tape.apply(name, *operands)

    def query(self, name: str, a: Any, *others: Any) -> Operand:
        """In a round, a register is a point, and its law is that of a point."""
        answers: dict[str, Callable[..., Any]] = {
            **dict.fromkeys(("var", "std"), lambda: 0.0),
            "count": lambda: 1.0,
            "moment": lambda k: self.apply("pow", a, k),
            "cdf": lambda t: self.apply("le", a, t),
            "w1": lambda b: self.apply("abs", self.apply("sub", a, b)),
        }
        self.state.stalls += self.timing.query(1, 1)
        result = answers[name](*others) if name in answers else self.apply("mul", a, 1.0)
        if isinstance(result, Lanes):
            result.queried = True
        return result

    def load(self, offset: int, base: int) -> Any:
        value, count = self.storage.load(offset, base, self.data)
        self.state.stalls += self.timing.transfer(count)
        return self.point(value) if type(value) is float else value

    def _store(self, a: Any, offset: int, base: int) -> None:
        if isinstance(a, Lanes) and a.queried:
            # The program means to read this number's bytes, and they differ from round to round.
            raise self.groups.branch(self.state.fetch().operands[0], None)
        self.state.stalls += self.timing.transfer(self.storage.store(a, offset, base, self.image))

    def image(self, a: Any) -> Any:
        """The atoms that stand for a register in memory."""
        return atoms_of(a) if isinstance(a, Variable) else (np.array([math.nan]), np.ones(1))

    def _integer(self, a: Any) -> int:
        a = self.settled(a)
        if not isinstance(a, Lanes):
            return to_integer(a)
        if not self.groups.frames:
            raise DiracError(
                "an x register cannot hold a different number in each trial",
                "put this part in a `djoint` block, or run it without --monte-carlo",
            )
        values = self.tape.values(a)
        to_integer(float(values.min())), to_integer(float(values.max()))
        target, number = self.state.fetch().operands
        raise self.groups.branch(number, target)

    def _index(self, address: int, count: int, i: Any) -> Operand:
        table = self.storage.samples(address, count)[0]
        i = self.lift(i)
        places = self.tape.values(i) if isinstance(i, Lanes) else np.full(self.tape.count, i)
        wrong = (places % 1 != 0) | (places < 0) | (places >= count)
        self.tape.tag = self.state.pc
        self.state.stalls += self.timing.transfer(1)
        if wrong.any():
            self.tape.fail(np.flatnonzero(wrong), lambda _: bad_index(float(places[wrong][0]), count))
        return self.tape.checked("index", [0.0], table[np.where(wrong, 0, places).astype(np.int64)], [i])

    def _score(self, a: Any, z: Any) -> Operand:
        law, z = self.law_of(a, "dscore"), self.lift(z)
        self.state.stalls += self.timing.draw()
        if not isinstance(z, Lanes):
            return self.point(float(law.quantiles(*special.ndtr([[z], [-z]]))[0]))
        self.tape.tag = self.state.pc
        levels = special.ndtr(self.tape.values(z)).clip(2.0**-50, 1 - 2.0**-50)
        return through(self.tape, self.tape.lanes(levels, z.sources), law)

    def _keep(self, number: int, r: Any, mnemonic: str = "dkeep") -> None:
        innermost(self.state, mnemonic)
        if type(r) is float:
            atoms_of(r)
        self.groups.current.kept[number] = self.lift(r)

    def _weigh(self, w: Any) -> None:
        innermost(self.state, "dweigh")
        w = self.lift(w)
        weights = self.tape.values(w) if isinstance(w, Lanes) else np.full(self.tape.count, w)
        if (negative := np.flatnonzero(weights < 0)).size:
            self.tape.tag = self.state.pc
            self.tape.fail(negative, lambda _: bad_weight(float(weights[negative[0]])))
        self.groups.current.weight = self.apply("mul", self.groups.current.weight, w)

    def _end(self, number: int, r: Any) -> None:
        self._keep(number, r, "dend")
        self.state.stalls += self.timing.next_round()
        for target, result in self.results(self.groups.end()).items():
            self.state.d[target] = result

    def results(self, whole: Group) -> dict[int, Any]:
        """What a block that has just closed leaves in the registers: within rounds, a point each."""
        if whole.weight != 1.0:
            raise DiracError(
                "a weighted block needs rounds of its own, but has only one of the block around it",
                "move it out of that block, or weigh the rounds of the outer one",
            )
        return whole.kept

    def _failed(self, failure: Failure) -> None:
        tape = self.tape
        rounds = tape.members[failure.places] if len(tape.members) else failure.places
        if self.dropped is None:
            self.dropped = np.zeros(self.points.count, bool)
        if self.dropped[rounds].all():
            return
        first = int(np.argmin(self.dropped[rounds]))
        self.dropped[rounds] = True
        failed = int(self.dropped.sum())
        error = failure.error(failed / self.points.count)
        error.place = self.state.place(failure.tag)
        inputs = [
            f"{self._name(address)} = {tape.values(lanes)[failure.places[first]]:.6g}"
            for address, lanes in self.groups.current.inputs
            if lanes.values is not None
        ]
        if inputs:
            more = ", and others" * (self.groups.current.coordinate > self.most_inputs)
            error.cause += f", as in round {rounds[first] + 1:,}, where {', '.join(inputs)}{more}"
        if not self.first_failure:
            self.first_failure, self.failed_at = error, failure.tag
        if failed > self._tolerance:
            raise (
                error
                if isinstance(error, DomainError)
                else DiracError(error.cause, error.remedy, error.place)
            )

    def _name(self, address: int) -> str:
        name = self.state.program.variables.get(address)
        return one_line(name) if name else f"the draw at {self.state.place(address)}"
