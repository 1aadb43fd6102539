"""Ten million samples, from a file to a register: `python -m benchmarks.samples`."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import diracv
from benchmarks.harness import report

COUNT = 10_000_000


def write(path: Path, values: np.ndarray, header: str, row: str) -> Path:
    with path.open("w") as stream:
        stream.write(header)
        for part in np.array_split(values, 100):
            stream.write(row * len(part) % tuple(part.tolist()))
    return path


def model_of(data: Path, column: str = "") -> Path:
    model = data.with_suffix(".model")
    model.write_text(f'x = samples("{data.name}"{column})\nout(x)\n')
    return model


def seconds(*jobs) -> list[float]:
    """The least CPU time of each job in three rounds."""
    times = np.empty((3, len(jobs)))
    for turn, index in np.ndindex(times.shape):
        start = time.process_time()
        jobs[index]()
        times[turn, index] = time.process_time() - start
    return times.min(axis=0).tolist()


def peak_bytes(model: Path) -> int:
    tracemalloc.start()
    diracv.run(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_loadtxt(what: str, data: Path, column: str = "", **options) -> float:
    model = model_of(data, column)
    ours, numpy = seconds(lambda: diracv.run(model), lambda: np.sort(np.loadtxt(data, **options)))
    report(f"{what} / (loadtxt + sort)", ours / numpy, at_most=2, detail=f"{ours:.2f} s, {numpy:.2f} s")
    return ours


def main(folder: Path) -> None:
    values = np.random.default_rng(0).normal(10, 2, COUNT)
    small = model_of(write(folder / "small.txt", values[: COUNT // 10], "", "%.17g\n"))
    diracv.run(small)
    large = write(folder / "large.txt", values, "", "%.17g\n")
    ours = against_loadtxt("10^7 samples of 17 digits", large)
    against_loadtxt("10^7 samples of 3 decimals", write(folder / "short.txt", values, "", "%.3f\n"))
    table = write(folder / "table.csv", values, "part,length,batch\n", "shaft,%.6f,12\n")
    against_loadtxt("10^7 rows of a CSV file", table, ', "length"', delimiter=",", skiprows=1, usecols=1)
    (tenth,) = seconds(lambda: diracv.run(small))
    report("time of 10^7 samples / that of 10^6", ours / tenth, at_most=12)
    peak = peak_bytes(model_of(large))
    detail = f"{peak / COUNT:.0f} bytes a sample"
    report("memory of 10^7 samples / that of 10^6", peak / peak_bytes(small), at_most=12, detail=detail)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
