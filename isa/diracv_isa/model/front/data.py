"""Variables from the user's data: `samples`, `rows` and `readings`."""

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics import laws
from diracv_isa.model.front.semantics.algebra import Algebra
from diracv_isa.model.front.values import Function, Signature, Value, scalar, scalars
from diracv_isa.model.graph import Node
from diracv_isa.samples.source import SampleFile


class Data:
    """The functions that read files, which are found beside the model."""

    def __init__(self, model: str) -> None:
        self._model = model
        self._values: dict[SampleFile, Value] = {}
        self.functions = {
            name: Function(name, Signature.of(f"{parameters} sheet? missing?"), run)
            for name, parameters, run in (
                ("samples", "file column? weights? *", self._samples),
                ("rows", "file *columns", self._rows),
                ("readings", "file column? *", self._readings),
            )
        }

    def _samples(self, m: Algebra, file: Value, column: Value, weights: Value, *options: Value) -> Value:
        if _is_list(file) and column is None:
            return laws.discrete(m, scalars(file), None if weights is None else scalars(weights))
        source = _file(m, "samples", file, *options)._replace(
            column=_part(m, column), weights=_part(m, weights)
        )
        return m.builder.tabulated("samples", source, m.line)

    def _rows(self, m: Algebra, file: Value, columns: Value, *options: Value) -> Value:
        source = _file(m, "rows", file, *options)
        if len(columns) == 1 and _is_list(columns[0]):
            columns = columns[0]
        paired = tuple(part for column in columns if (part := _part(m, column)) is not None)
        if len(paired) < 2:
            raise InputError(
                "rows takes a file and two or more of its columns", 'write a, b = rows("file", "a", "b")'
            )
        files = [source._replace(column=column, paired=paired) for column in paired]
        row = m.builder.row(len(self._read("rows", files[0])), m.line)
        return tuple(m.builder.cell(row, file, m.line) for file in files)

    def _readings(self, m: Algebra, file: Value, column: Value, *options: Value) -> Node:
        if _is_list(file) and column is None:
            return laws.readings(m, [m.constant(value, "a reading") for value in scalars(file)])
        source = _file(m, "readings", file, *options)._replace(column=_part(m, column))
        variable = laws.readings(m, self._read("readings", source))
        # The program names the file, so that its notes are given and no output overwrites it.
        variable.data = source
        return variable

    def _read(self, function: str, file: SampleFile) -> Value:
        if file not in self._values:
            samples = file.read(self._model)
            if samples.weights is not None:
                raise InputError(
                    f"{function} needs plain rows, and {file.path} holds a distribution",
                    f'read it with samples("{file.path}")',
                )
            self._values[file] = samples.values
        return self._values[file]


def _is_list(value: Value) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | dict)


def _file(m: Algebra, function: str, path: Value, sheet: Value, missing: Value) -> SampleFile:
    if not isinstance(path, str) or not path:
        raise InputError(f"{function} takes a file's name in quotes", f'write {function}("data.csv", ...)')
    if missing not in (None, "refuse", "skip"):
        raise InputError(
            '`missing` is "refuse" or "skip"', 'write missing="skip" to leave out the rows with gaps'
        )
    return SampleFile(path, sheet=_part(m, sheet), missing=missing or "refuse")


def _part(m: Algebra, value: Value) -> str | int | None:
    if value is None or isinstance(value, str):
        return value
    return m.whole_constant(scalar(value), "a column or a sheet that is not a name in quotes")
