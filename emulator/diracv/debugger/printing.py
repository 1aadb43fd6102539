"""`print`: all that a name stands for."""

from collections.abc import Iterable
from difflib import get_close_matches

from diracv.debugger import names, views
from diracv.debugger.names import REGISTERS
from diracv.debugger.session import Session
from diracv.debugger.variables import at_the_end
from diracv.debugger.views import Lines
from diracv.report.summary import describe
from diracv_isa.errors import InputError
from diracv_isa.samples.columns import quoted


def named(session: Session, word: str) -> Lines:
    """A variable hides a register of the same name, which `$d1` still gives."""
    machine = session.machine
    if word.startswith("$") and word[1:].lower() in REGISTERS:
        yield from views.register_in_full(machine, names.register(word[1:]))
    elif lines := [*_variable(session, word)]:
        yield from lines
    elif word in machine.outputs or word.lower() in REGISTERS:
        if word in machine.outputs:
            yield describe(word, machine.outputs[word])
        if word.lower() in REGISTERS:
            yield from views.register_in_full(machine, names.register(word))
    elif word.lower() == "pc" or word in machine.program.symbols:
        yield f"{word} = {names.address(word, machine):#010x}"
    else:
        near = get_close_matches(word[:100], known_names(session), n=1)
        raise InputError(
            f"{quoted(word)} is no variable, and no register, label or output so far",
            f"did you mean {quoted(near[0])}?" if near else "",
        )


def known_names(session: Session) -> Iterable[str]:
    program = session.machine.program
    return dict.fromkeys([*program.variables.values(), *session.machine.outputs, *program.symbols])


def all_variables(session: Session) -> Lines:
    current = session.variables.current()
    for name, setting in current.items():
        yield f"{name} = {views.brief(session.machine, setting.value)}"
    if not current:
        yield "no variable of a model is computed so far"


def _variable(session: Session, word: str) -> Lines:
    machine, variables = session.machine, session.variables
    program = machine.program
    if program.debug:
        from diracv.debugger.c_variables import look_up

        if (found := look_up(machine, word)) is not None:
            yield f"{word} = {found}" if isinstance(found, str) else describe(word, found)
    elif setting := (current := variables.current()).pop(word, None):
        yield from views.in_full(machine, word, setting.value, {n: s.value for n, s in current.items()})
    elif word in machine.outputs:
        return
    elif word in program.variables.values() and not variables.was_set(word):
        address = next(address for address, name in program.variables.items() if name == word)
        yield f"{word} is not computed yet: that happens at {machine.place(address)}"
    elif law := at_the_end(program, word, session.atoms, machine.rounds):
        yield describe(word, law)
        yield "  no register holds it here, so this is its value at the model's end, from a run of its own"
    elif variables.was_set(word):
        yield f"{word} was computed in a round of a block, and is gone with that round"
