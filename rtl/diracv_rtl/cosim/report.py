"""What a co-simulation tells its user: the figures, the errors, and the cases that replay."""

import hashlib
import json
import shlex
from dataclasses import asdict
from typing import Any

from diracv.report.run import RunReport
from diracv.report.summary import several
from diracv_isa.errors import DiracError
from diracv_isa.output import write_whole
from diracv_rtl.cosim.case import dumps
from diracv_rtl.cosim.runs import Outcome
from diracv_rtl.cosim.unit import Simulation, shrink

FORMAT = 1


def save_cases(outcome: Outcome, simulation: Simulation) -> list[str | None]:
    """The file of each case. Its name follows from its contents, so it replaces no other case."""
    files: list[str | None] = []
    for case in outcome.cases:
        if not case.stimuli:
            files.append(None)
            continue
        text = dumps(shrink(case, simulation.simulator))
        digest = hashlib.sha256(text.encode()).hexdigest()[:8]
        path = simulation.folder / f"mismatch-{case.design.unit}-{digest}.json"
        try:
            if case.place and case.place.file in outcome.sources:
                write_whole(path.with_suffix(".s"), outcome.sources[case.place.file])
            write_whole(path, text)
        except DiracError as error:
            # The mismatch matters more than the file, and is reported all the same.
            outcome.failures.append(error)
            files.append(None)
        else:
            files.append(str(path))
    return files


def errors(outcome: Outcome, simulator: str, files: list[str | None]) -> list[DiracError]:
    found = [
        case.error(f"diracv cosim --sim {simulator} --waves --replay {shlex.quote(file)}" if file else "")
        for case, file in zip(outcome.cases, files, strict=True)
    ]
    if more := outcome.mismatches - len(found):
        found.append(DiracError(f"and {several(more, 'more mismatch', 'es')}"))
    return found + outcome.failures


def as_text(outcome: Outcome, simulator: str) -> str:
    tally = outcome.tally
    lines = [_run_report(outcome).text(), ""] if outcome.result else []
    lines += [
        f"{simulator}: {several(tally.operations, 'operation')} "
        f"({tally.alu:,} alu, {tally.compressor:,} compressor), "
        f"{several(outcome.mismatches, 'mismatch', 'es')}",
        f"cycles: {tally.rtl_cycles:,} in the RTL, {tally.model_cycles:,} in the model",
    ]
    for unit, bins in outcome.coverage.items():
        lines.append(f"coverage of the {unit}: {sum(map(bool, bins.values()))} of {len(bins)} bins")
    return "\n".join(lines)


def as_json(outcome: Outcome, simulator: str, files: list[str | None]) -> str:
    tally = outcome.tally
    cases = [
        {"unit": case.design.unit, "difference": case.difference, "saved": file}
        | {"place": case.place and asdict(case.place)}
        for case, file in zip(outcome.cases, files, strict=True)
    ]
    document: dict[str, Any] = _run_report(outcome).document(False) if outcome.result else {}
    document |= {
        "format": FORMAT,
        "simulator": simulator,
        "operations": tally.operations,
        "mismatches": outcome.mismatches,
        "rtl_cycles": tally.rtl_cycles,
        "model_cycles": tally.model_cycles,
        "units": {"alu": tally.alu, "compressor": tally.compressor},
        "cases": cases,
        "failures": [str(failure) for failure in outcome.failures],
        "coverage": outcome.coverage,
    }
    return json.dumps(document, allow_nan=False)


def _run_report(outcome: Outcome) -> RunReport:
    result = outcome.result
    assert result
    return RunReport(0.95, False, result, result.outputs, result.errors, result.warnings, result.notes)
