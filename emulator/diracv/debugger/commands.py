"""The debugger's commands. Each is a method that yields its answer, with its help for a docstring."""

import difflib
import inspect
import shlex
from collections.abc import Callable
from functools import partial

from diracv.debugger import names, printing, views
from diracv.debugger.names import REGISTERS, Register
from diracv.debugger.session import Session, Stop
from diracv.debugger.views import Lines
from diracv_isa.errors import InputError
from diracv_isa.samples.columns import quoted

SHORT_NAMES = {
    **{name[0]: name for name in ("step", "next", "continue", "break", "watch", "delete", "print", "list")},
    "si": "stepi",
    "bt": "where",
    "backtrace": "where",
    "x": "memory",
    "r": "registers",
    "regs": "registers",
    "run": "continue",
    "h": "help",
    "q": "quit",
    "exit": "quit",
}
_MOST_ITEMS = 100_000
_ALL = [*dict.fromkeys(REGISTERS.values())]
# The assembler passes constants through d29 to d31, which matters only between two instructions of a line.
_OWN = [register for register in _ALL if str(register) not in ("d29", "d30", "d31")]


class Commands:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.finished = False
        # The full name of the command that was given last.
        self.latest = ""
        self.table: dict[str, Callable[..., Lines]] = {
            name.removeprefix("do_"): getattr(self, name) for name in vars(Commands) if name.startswith("do_")
        }

    def name_of(self, word: str) -> str:
        """The command that a word names, in full or by its start."""
        word = SHORT_NAMES.get(word.lower(), word.lower())
        found = [name for name in self.table if name.startswith(word)]
        if found and all(name.startswith(found[0]) for name in found):
            return found[0]
        near = found or difflib.get_close_matches(word[:100], self.table, n=1)
        remedy = f"did you mean {' or '.join(near)}?" if near else "`help` lists the commands"
        raise InputError(f"there is no command {quoted(word)}", remedy)

    def execute(self, line: str) -> Lines:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
        try:
            word, *words = lexer
        except ValueError as error:
            raise InputError("a quotation mark is not closed") from error
        self.latest = name = self.name_of(word)
        try:
            inspect.signature(self.table[name]).bind(*words)
        except TypeError as error:
            raise InputError(f"`{name}` cannot take these arguments", self._help(name)) from error
        return self.table[name](*words)

    def do_step(self, count: str = "1") -> Lines:
        """[N]: run one instruction, or N; in a model or in C, lines, going into calls and blocks"""
        if not self.session.is_compiled:
            return self.do_stepi(count)
        return self._move(partial(self.session.lines, names.count(count), entering=True), self._shown())

    def do_stepi(self, count: str = "1") -> Lines:
        """[N]: run one instruction, or N"""
        return self._move(partial(self.session.step, names.count(count)), _ALL)

    def do_next(self, count: str = "1") -> Lines:
        """[N]: run one source line, or N, with their calls and blocks"""
        return self._move(partial(self.session.lines, names.count(count), entering=False), self._shown())

    def do_finish(self) -> Lines:
        """: run to the end of the innermost block"""
        return self._move(self.session.finish, self._shown())

    def do_continue(self) -> Lines:
        """: run until a breakpoint, a watch, a trap or the end"""
        return self._move(self.session.resume, [], report=False)

    def do_break(self, where: str) -> Lines:
        """WHERE: stop before a label, a LINE, a FILE:LINE or an address"""
        yield self._breakpoint(self.session.add_breakpoint(where))

    def do_watch(self, register: str) -> Lines:
        """REGISTER: stop when it changes"""
        yield self._watch(self.session.add_watch(names.register(register)))

    def do_delete(self, *numbers: str) -> Lines:
        """[N...]: remove these breakpoints and watches, or all"""
        for number in [*map(names.integer, numbers)] or [*self.session.breakpoints, *self.session.watches]:
            self.session.delete(number)
            yield f"deleted {number}"

    def do_info(self, topic: str = "breakpoints") -> Lines:
        """: list the breakpoints and watches"""
        # The topics are those that GDB's users type.
        for name, show in (("registers", self.do_registers), ("locals", self.do_variables)):
            if name.startswith(topic):
                yield from show()
                return
        if not any(known.startswith(topic) for known in ("breakpoints", "watchpoints", "watches")):
            raise InputError(f"there is no information on {quoted(topic)}", "`help` lists the commands")
        lines = [*map(self._breakpoint, self.session.breakpoints), *map(self._watch, self.session.watches)]
        yield from lines or ["no breakpoints or watches"]

    def do_print(self, name: str, *more: str) -> Lines:
        """NAME...: show a variable, a register or an output, with its histogram and sources"""
        for word in (name, *more):
            yield from printing.named(self.session, word)

    def do_variables(self) -> Lines:
        """: show a model's variables that are computed so far"""
        return printing.all_variables(self.session)

    def do_registers(self) -> Lines:
        """: show all the registers that hold something"""
        return views.registers(self.session.machine)

    def do_memory(self, address: str, count: str = "8", unit: str = "words") -> Lines:
        """ADDRESS [N] [UNIT]: show N words, bytes or doubles"""
        if count in views.UNITS:
            count, unit = "8", count
        if unit not in views.UNITS:
            raise InputError(f"there is no unit {quoted(unit)}", f"choose from {', '.join(views.UNITS)}")
        machine = self.session.machine
        return views.memory(machine, names.address(address, machine), names.count(count, _MOST_ITEMS), unit)

    def do_list(self, line: str = "") -> Lines:
        """[LINE]: show the source around the next line, or around LINE"""
        return views.source(self.session.machine, names.count(line) if line else None)

    def do_disassemble(self, count: str = "8") -> Lines:
        """[N]: show the next instructions"""
        return views.instructions(self.session.machine, names.count(count, _MOST_ITEMS))

    def do_where(self) -> Lines:
        """: show the open blocks, the next instruction and, in C, the calls that have led to it"""
        yield from self._position()
        if not self.session.machine.halted:
            yield from views.callers(self.session.machine)

    def _position(self) -> Lines:
        machine = self.session.machine
        if machine.halted:
            yield f"the program has ended with status {machine.status}: {views.counters(machine)}"
        else:
            yield from views.position(machine)

    def do_restart(self) -> Lines:
        """: read the program again and go to its start"""
        for number, error in self.session.restart().items():
            yield f"deleted {number}: {error.cause}"
        yield from self.do_where()

    def do_help(self, command: str = "") -> Lines:
        """[COMMAND]: show this help"""
        for name in [self.name_of(command)] if command else self.table:
            yield self._help(name, 28)

    def do_quit(self) -> Lines:
        """: leave, as Ctrl-D does"""
        self.finished = True
        yield from ()

    def _help(self, name: str, width: int = 0) -> str:
        arguments, _, text = (self.table[name].__doc__ or "").partition(": ")
        short = next(
            (f" ({word})" for word, full in SHORT_NAMES.items() if full == name and len(word) == 1), ""
        )
        return f"{f'{name} {arguments}':<{width}}  {text}{short}"

    def _breakpoint(self, number: int) -> str:
        first, *more = self.session.breakpoints[number].addresses
        return f"breakpoint {number} at {self.session.machine.place(first)}" + (
            f", in {len(more) + 1:,} places" if more else ""
        )

    def _watch(self, number: int) -> str:
        register, machine = self.session.watches[number], self.session.machine
        return f"watch {number} on {register} = {views.brief(machine, register.read(machine))}"

    def _shown(self) -> list[Register]:
        """The registers that a move by lines reports. Those of compiled code say little to its author."""
        program = self.session.machine.program
        return [] if self.session.is_compiled and (program.variables or program.debug) else _OWN

    def _move(self, run: Callable[[], Stop], shown: list[Register], report: bool = True) -> Lines:
        session, machine = self.session, self.session.machine
        before = {register: register.read(machine) for register in shown}
        warned = len(machine.warnings)
        variables = session.variables.current()
        stop = run()
        for warning in list(machine.warnings.values())[warned:]:
            yield f"warning: {warning}"
        for register, old in before.items():
            if register.read(machine) != old:
                yield f"{register} = {views.brief(machine, register.read(machine))}"
        for name, setting in session.variables.current().items() if report else ():
            if setting is not variables.get(name):
                yield f"{name} = {views.brief(machine, setting.value)}"
        for number, old in stop.watches.items():
            yield f"{self._watch(number)}\n  it was {views.brief(machine, old)}"
        yield from map(self._breakpoint, stop.breakpoints)
        if session.trap:
            yield f"trap: {session.trap}"
        elif machine.halted:
            yield from views.outputs(machine)
        elif stop.interrupted:
            yield "interrupted"
        yield from self.do_where() if session.trap else self._position()
