"""The steps of the study, and the tables that they fill."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from diracv.study import experiments, figures
from diracv.study.experiments import Row
from diracv.study.subjects import SUBJECTS
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole

_ARITHMETIC = "law rule operations w1 mean reference reference_error lattice_w1 note sd"
COLUMNS = {
    "sizes": "law quantizer atoms w1 lower_bound upper_bound zador note",
    "additions": _ARITHMETIC,
    "multiplications": _ARITHMETIC,
    "monte-carlo": "law atoms w1 samples_mean samples_95 samples_exact reference_error note",
}


class Study:
    """Running all of `steps` writes `files` into the folder."""

    def __init__(self, folder: Path, most_atoms: int, operations: int) -> None:
        self.folder = folder
        self.programs = folder / "programs"
        try:
            self.programs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot make the folder: {error.strerror or error}",
                "name a folder that you may write to",
                Place(str(folder)),
            ) from error
        self.tables: dict[str, list[Row]] = {name: [] for name in COLUMNS}
        self.files = [folder / name for name in (*(f"{name}.csv" for name in COLUMNS), *figures.FIGURES)]
        self.steps: list[tuple[str, Callable[[], None]]] = []
        counts = [2**level for level in range(1, most_atoms.bit_length())]
        for subject in SUBJECTS:
            self._plan("sizes", subject.name, experiments.sizes(subject, counts))
            for table, operation in (("additions", "add"), ("multiplications", "mul")):
                self._plan(
                    table, subject.name, experiments.arithmetic(subject, operation, operations, self.programs)
                )
            self._plan("monte-carlo", subject.name, experiments.monte_carlo(subject, counts))
        self._plan("monte-carlo", "four Gaussians", experiments.four_gaussians(self.programs))
        self.steps.append(("tables", self._write_tables))
        for name, (table, title, panel) in figures.FIGURES.items():
            self.steps.append((name, partial(figures.draw, folder / name, title, panel, self.tables[table])))

    def _plan(self, table: str, name: str, rows: Iterator[Row]) -> None:
        self.steps.append((f"{name}: {table}", partial(self.tables[table].extend, rows)))

    def _write_tables(self) -> None:
        for name, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, COLUMNS[name].split(), lineterminator="\n")
            writer.writeheader()
            for row in rows:
                writer.writerow(
                    {key: f"{cell:.10g}" if isinstance(cell, float) else cell for key, cell in row.items()}
                )
            write_whole(self.folder / f"{name}.csv", text.getvalue())
