"""What a program leaves to the linker and the C library: start-up code, and the bounds of its memory."""

from diracv_isa.assembler.instructions import Instructions
from diracv_isa.assembler.unit import Site, Unit
from diracv_isa.errors import InputError, Place
from diracv_isa.layout import ENTRY, GLOBAL_POINTER
from diracv_isa.program import Program

_CALL_MAIN: tuple[tuple[str, list[str]], ...] = (("call", ["main"]), ("li", ["a7", "93"]), ("ecall", []))
# No access is rewritten to go through gp, so any address serves as the global pointer.
_START_OF_ZEROS = ("__bss_start", "_edata", GLOBAL_POINTER)
_END_OF_ZEROS = ("__BSS_END__", "_end")
_CONSTRUCTORS = (".init_array.", ".preinit_array.", ".fini_array.", ".ctors.", ".dtors.")
_LIKE_AN_ENTRY = {"main", "start", "_start", "__start"}


def complete(unit: Unit, instructions: Instructions) -> None:
    """Add what the program asks for and does not define."""
    unit.site = Site(Place(unit.name), Place(unit.name))
    symbols = unit.symbols
    if "main" in symbols.exported and symbols.is_defined("main") and not symbols.is_defined(ENTRY):
        _call_main(unit, instructions)
    for name in filter(symbols.is_awaited, _START_OF_ZEROS):
        _open_first(unit, ".bss.<start>")
        symbols.define_label(name, unit.here)
    for name in filter(symbols.is_awaited, _END_OF_ZEROS):
        unit.section = unit.open_section(".bss.<end>")
        symbols.define_label(name, unit.here._replace(offset=0))
        # A loop that clears memory word by word may reach past the last variable.
        unit.reserve(4)


def entry_notes(unit: Unit, program: Program) -> list[str]:
    """A note for a label that looks like the place to start, but is neither that nor jumped to."""
    return [
        f"{unit.name}: the program starts at its first instruction, not at `{name}`; "
        f"name that label `{ENTRY}` to start there"
        for name, address in program.symbols.items()
        if name.lower() in _LIKE_AN_ENTRY
        and program.entry < address < program.text_end
        and ENTRY not in program.symbols
        and not unit.symbols.is_used(name)
    ]


def _call_main(unit: Unit, instructions: Instructions) -> None:
    for name in unit.sections:
        if f"{name}.".startswith(_CONSTRUCTORS):
            raise InputError(
                f"the constructors or destructors in `{name}` would never run", "call them from `main`"
            )
    _open_first(unit, ".text.<start>")
    unit.symbols.define_label(ENTRY, unit.here)
    for mnemonic, operands in _CALL_MAIN:
        instructions.assemble(mnemonic, operands)


def _open_first(unit: Unit, name: str) -> None:
    """Go to a section that is laid out ahead of all others of its kind."""
    unit.section = unit.open_section(name)
    unit.sections = {name: unit.section} | unit.sections
