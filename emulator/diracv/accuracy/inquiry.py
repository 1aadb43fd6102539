"""Which further runs to make: until each output is known to be right, or known to be wrong."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from diracv.accuracy.verdict import Method, Verdict, judge
from diracv.accuracy.witnesses import Witnesses
from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv_isa.program import MAX_ATOMS

_FEW_ROUNDS, *_MORE_ROUNDS = (1 << bits for bits in (12, 16, 18, 20, 22))
_HEAVY_LAWS = {"dpareto", "dstudent", "dlogtail"}


class Inquiry:
    """One coarser run settles most programs. The others get more, for as long as they are in doubt."""

    def __init__(self, witnesses: Witnesses) -> None:
        self.witnesses = witnesses
        self.verdicts: dict[str, Verdict] = {}
        witnesses.on_atoms(witnesses.home)
        if witnesses.machine.joint_blocks or witnesses.watch.has_blocks or witnesses.watch.signs:
            witnesses.on_rounds(_FEW_ROUNDS)
        if "resolution" in witnesses.watch.signs:
            # Atoms of two sizes can miss a narrow band alike, by less than a few rounds would show.
            witnesses.on_rounds(_MORE_ROUNDS[0])
        self._judge()
        if self.doubted() or self._is_suspect():
            self._look_closer()

    def doubted(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if verdict.doubts.any()]

    def worst(self) -> float:
        """How many times its limit the worst error is."""
        return max(float(np.nan_to_num(each.errors / each.limits).max()) for each in self.verdicts.values())

    @cached_property
    def enough_rounds(self) -> int | None:
        """How many joint rounds of the whole program are right, if an affordable number are."""
        needed = 0.0
        for count in _MORE_ROUNDS:
            if needed <= count:
                self.witnesses.on_rounds(count)
                self._judge()
                if (excess := self._excess(count)) <= 1:
                    # Compression adds its own error, so rounds that are only just right are too few.
                    return min(4 * count, _MORE_ROUNDS[-1]) if excess > 0.6 else count
                # At best, the errors fall in proportion to the rounds. The first try may miss a rare event.
                needed = count * (min(excess, 16) if count == _MORE_ROUNDS[0] else excess)
        return None

    def _judge(self) -> None:
        self.verdicts = {name: judge(self.witnesses, name) for name in self.witnesses.machine.outputs}

    def _excess(self, method: Method) -> float:
        return max(verdict.excess(method) for verdict in self.verdicts.values())

    def _is_decided(self) -> bool:
        """Whether each output that is in doubt is wrong even by its best estimate."""
        verdicts = (self.verdicts[name] for name in self.doubted())
        return all(
            np.isinf(each.errors[each.doubts]).any()
            or (abs(each.figures - each.best.figures) > each.limits).any()
            for each in verdicts
        )

    def _is_suspect(self) -> bool:
        """Whether there may be a tail that both of the first runs lack."""
        witnesses = self.witnesses
        stuck = (name for name, verdict in self.verdicts.items() if not verdict.errors.any())
        return bool(
            witnesses.mnemonics & _HEAVY_LAWS
            or witnesses.watch.signs & {"heavy-tail", "tail-unresolved"}
            or any(witnesses.unseen(name, self.verdicts[name].figures) for name in stuck)
        )

    def _look_closer(self) -> None:
        witnesses = self.witnesses
        witnesses.careful = True
        witnesses.on_rounds(_FEW_ROUNDS)
        witnesses.on_atoms(witnesses.home)
        self._judge()
        rounds = self.enough_rounds if witnesses.machine.joint_blocks and self.doubted() else None
        for settings in self._better(
            replace(witnesses.home, rounds=max(rounds or 0, witnesses.machine.rounds))
        ):
            witnesses.on_atoms(settings)
            self._judge()
            if settings in witnesses.opinions and self._excess(settings) <= 1 and self._is_decided():
                return
        if self.doubted():
            _ = self.enough_rounds

    def _better(self, settings: Settings) -> Iterator[Settings]:
        """Settings that should do better, cheapest first, until one is too much work or has no prospect."""
        heard = self.witnesses.opinions
        if self.doubted() and settings not in heard:
            yield settings
        # The adaptive split is slower, and reaches so far into the tails that it may meet a trap there.
        for split in dict.fromkeys(("adaptive", settings.split)):
            rung, prospect = replace(settings, split=split), np.inf
            if rung not in heard:
                yield rung
            while rung in heard and rung.parameters.atoms < MAX_ATOMS and self.doubted():
                if self._excess(rung) > prospect:
                    return
                rung = replace(rung, parameters=Parameters(min(4 * rung.parameters.atoms, MAX_ATOMS)))
                prospect = (MAX_ATOMS / rung.parameters.atoms) ** 2
                yield rung
            if any(each.parameters.atoms > settings.parameters.atoms for each in heard):
                return
