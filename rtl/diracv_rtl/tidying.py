"""Make Yosys's Verilog fit to read and to lint. Nothing here changes what a module does.

Yosys writes one declaration or one operator a line, so a few patterns take its text apart.
"""

import re
from collections import Counter, defaultdict
from itertools import groupby

# An escaped name ends with a space.
_NAME = r"(?:\\\S+ |(?<![\w'$])[A-Za-z_]\w*)"
_PART = re.compile(rf"(?P<size>\d+)'\w+|(?P<name>{_NAME})(?:\[(?P<high>\d+)(?::(?P<low>\d+))?\])?")
_ATTRIBUTES = r"(?:  \(\*.*\n)*"
_DECLARED = re.compile(
    rf"^{_ATTRIBUTES}  (?P<kind>wire|reg) (?:signed )?(?:\[(?P<high>\d+):0\] )?(?P<name>{_NAME});\n", re.M
)
_PORT = re.compile(rf"^  (?P<flow>input|output) (?:signed )?(?:\[\d+:0\] )?(?P<name>{_NAME});\n", re.M)
_ASSIGNED = re.compile(rf"^  assign (?P<name>{_NAME}) = (?P<source>.*);\n", re.M)
_MODULE = re.compile(rf"^module (?P<name>{_NAME})\(.*?^endmodule\n", re.M | re.S)
_INSTANCE = re.compile(rf"^  (?P<name>{_NAME}) {_NAME} \($.*?^  \);$", re.M | re.S)
_BINARY = re.compile(r"(.+) (\+|-|<<|[=!<>]=|[<>]) (.+)")
_WRITTEN = re.compile(rf"^ *(?:(?:assign|initial) .*? =|{_NAME}(?:\[[\d:]+\])? <=)", re.M)


def tidy(verilog: str) -> str:
    outputs = {found["name"]: _outputs(found[0]) for found in _MODULE.finditer(verilog)}
    return _MODULE.sub(lambda found: _tidy(found[0], outputs), verilog)


def _outputs(module: str) -> set[str]:
    return {found["name"] for found in _PORT.finditer(module) if found["flow"] == "output"}


def _tidy(module: str, outputs: dict[str, set[str]]) -> str:
    # Verilator's -Wall objects to a first value in a declaration, and older versions refuse its waiver.
    module = re.sub(r"^(  reg .*?(\S+ ?)) = (.*);$", r"\1;\n  initial \2 = \3;", module, flags=re.M)
    # Yosys only numbers the register that takes a word from a RAM.
    for number, ram in re.findall(rf"^    (_\d+_) <= ({_NAME})\[.*;\n  end$", module, flags=re.M):
        module = re.sub(rf"\b{number}\b", f"{ram}_word", module)
    module = _without_dead_wires(module, _reads(module, outputs))
    widths = {found["name"]: int(found["high"] or 0) + 1 for found in _DECLARED.finditer(module)}
    module = _ASSIGNED.sub(lambda line: _at_one_width(line["name"], line["source"], widths), module)
    return module.removesuffix("endmodule\n") + _sink(module, _reads(module, outputs), widths) + "endmodule\n"


def _reads(module: str, outputs: dict[str, set[str]]) -> list[re.Match[str]]:
    """Every signal, or slice of one, that an operator, a register or an input of an instance takes."""

    def inputs(instance: re.Match[str]) -> str:
        connections = re.findall(rf"^    \.({_NAME})(\(.*)", instance[0], flags=re.M)
        return " ".join(
            source for port, source in connections if port not in outputs.get(instance["name"], ())
        )

    body = _INSTANCE.sub(inputs, module.partition("\n")[2])
    return list(_PART.finditer(_WRITTEN.sub("", _PORT.sub("", _DECLARED.sub("", body)))))


def _without_dead_wires(module: str, parts: list[re.Match[str]]) -> str:
    """Amaranth keeps every name that a signal has anywhere. The fields of registers stay, for waveforms."""
    ports = {found["name"] for found in _PORT.finditer(module)}
    registers = {found["name"] for found in _DECLARED.finditer(module) if found["kind"] == "reg"}
    sources = {found["name"]: found["source"] for found in _ASSIGNED.finditer(module)}
    reads = Counter(part["name"] for part in parts)
    dead: set[str] = set()
    doubtful = list(sources)
    while doubtful:
        name = doubtful.pop()
        if reads[name] or name in dead or name in ports or name.lstrip("\\").partition(".")[0] in registers:
            continue
        dead.add(name)
        freed = [part["name"] for part in _PART.finditer(sources[name]) if part["name"] in sources]
        reads.subtract(freed)
        doubtful += freed
    for pattern in (_DECLARED, _ASSIGNED):
        module = pattern.sub(lambda line: "" if line["name"] in dead else line[0], module)
    return module


def _at_one_width(name: str, source: str, widths: dict[str, int]) -> str:
    """Spell out the widening that Verilog would do by itself."""
    if source.startswith("! "):
        source = "~|" + source[1:]
    elif binary := _BINARY.fullmatch(source):
        left, operator, right = binary.groups()
        compares = operator not in ("+", "-", "<<")
        width = max(_width(left, widths), _width(right, widths)) if compares else widths[name]
        right = right if operator == "<<" else _widened(right, width, widths)
        source = f"{_widened(left, width, widths)} {operator} {right}"
    return f"  assign {name} = {source};\n"


def _bits(part: re.Match[str], widths: dict[str, int]) -> range:
    if part["high"]:
        return range(int(part["low"] or part["high"]), int(part["high"]) + 1)
    return range(int(part["size"] or widths[part["name"]]))


def _width(operand: str, widths: dict[str, int]) -> int:
    return sum(len(_bits(part, widths)) for part in _PART.finditer(operand))


def _widened(operand: str, width: int, widths: dict[str, int]) -> str:
    lacking = width - _width(operand, widths)
    if lacking <= 0:
        return operand
    if constant := re.fullmatch(r"\d+('h\w+)", operand):
        return f"{width}{constant[1]}"
    if not operand.startswith("$signed("):
        return f"{{ {lacking}'h0, {operand} }}"
    first = next(_PART.finditer(operand))
    top = _bits(first, widths)[-1]
    if first["size"]:
        sign = "1'h" + str(int(first[0].partition("'h")[2], 16) >> top)
    else:
        sign = _slice(first["name"], [top], widths)
    return f"$signed({{ {{{lacking}{{{sign}}}}}, {operand.removeprefix('$signed(')[:-1]} }})"


def _slice(name: str, bits: list[int], widths: dict[str, int]) -> str:
    if len(bits) == widths[name]:
        return name
    return f"{name}[{bits[-1]}:{bits[0]}]" if len(bits) > 1 else f"{name}[{bits[0]}]"


def _sink(module: str, parts: list[re.Match[str]], widths: dict[str, int]) -> str:
    """Name the bits that nothing reads, in the way that lint tools take for intent."""
    read: defaultdict[str, set[int]] = defaultdict(set)
    for part in parts:
        if part["name"] in widths:
            read[part["name"]].update(_bits(part, widths))
    outputs = _outputs(module)
    unread = [
        _slice(name, list(bits), widths)
        for name, width in widths.items()
        for is_read, bits in groupby(range(width), read[name].__contains__)
        if not is_read and name not in outputs
    ]
    return "  wire unused = &{\n    1'h0,\n    " + ",\n    ".join(unread) + "\n  };\n" if unread else ""
