"""Which branches of `np.where` each term is needed in.

Python computes `np.log(x)` before `np.where(x > 0, np.log(x), 0)` sees it. So the conditions under which a
term is read are found afterwards, from the results down. To leave one out is safe: at worst the run traps.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from diracv.formulas.terms import Term
from diracv_isa.model.front.semantics.algebra import Algebra

# The conditions kept for a term, innermost last, and the sets of them under which it is computed apart.
_CONDITIONS, _VERSIONS = 6, 4


@dataclass(frozen=True, eq=False)
class Condition:
    test: Term
    truth: bool
    # The branch that the `np.where` itself stands in.
    outer: "Branch"


Branch: TypeAlias = tuple[Condition, ...]


class Branches:
    def __init__(self, roots: Iterable[Term], order: Sequence[Term]) -> None:
        """`order` has each term after its operands."""
        self._condition = cache(Condition)
        self._versions: dict[Term, list[Branch]] = {root: [()] for root in roots}
        for term in reversed(order):
            wanted = self._versions.get(term, [()])
            versions: list[Branch] = _fewest(wanted) if term.operands else [()]
            self._versions[term] = versions
            for branch in versions:
                for operand, inner in self._reads(term, branch):
                    if isinstance(operand, Term):
                        self._versions.setdefault(operand, []).append(inner)

    def _reads(self, term: Term, branch: Branch) -> Iterator[tuple[Term | float, Branch]]:
        for index, operand in enumerate(term.operands):
            if index and term.meaning is Algebra.choose and isinstance(test := term.operands[0], Term):
                yield operand, (*branch, self._condition(test, index == 1, branch))[-_CONDITIONS:]
            else:
                yield operand, branch

    def version(self, term: Term, branch: Branch) -> tuple[Term, Branch]:
        """The version of a term that serves in a branch."""
        return term, next(known for known in self._versions[term] if set(known) <= set(branch))

    def operands(self, term: Term, branch: Branch) -> list[tuple[Term, Branch] | float]:
        return [
            self.version(x, inner) if isinstance(x, Term) else x for x, inner in self._reads(term, branch)
        ]

    def tests(self, branch: Branch) -> list[tuple[Term, Branch]]:
        return [self.version(condition.test, condition.outer) for condition in branch]


def _fewest(branches: list[Branch]) -> list[Branch]:
    """Branches that cover these. One with fewer conditions covers one with more."""
    kept: list[Branch] = []
    for branch in sorted(branches, key=len):
        if not any(set(known) <= set(branch) for known in kept):
            kept.append(branch)
        if len(kept) > _VERSIONS:
            return [tuple(c for c in branch if all(c in other for other in branches))]
    return kept
