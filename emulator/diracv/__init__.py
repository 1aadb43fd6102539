"""Dirac-V: arithmetic on probability distributions, and an emulator of the processor that does it.

The names in `__all__` are the public interface. Each loads on first use, so importing the package is quick.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diracv import bounds as bounds
    from diracv import laws as laws
    from diracv.formulas import Variable as Variable
    from diracv.formulas import correlate as correlate
    from diracv.formulas import evaluate as evaluate
    from diracv.formulas import variable as variable
    from diracv.machine.results import AccuracyWarning as AccuracyWarning
    from diracv.machine.results import Result as Result
    from diracv.numerics.compression import compress as compress
    from diracv.numerics.convolution import convolve as convolve
    from diracv.numerics.distance import wasserstein as wasserstein
    from diracv.numerics.distribution import Distribution as Distribution
    from diracv.numerics.quantizers import quantize as quantize
    from diracv.report.interchange import from_ux as from_ux
    from diracv.report.interchange import load as load
    from diracv.report.interchange import to_ux as to_ux
    from diracv.report.interchange import to_ux_bytes as to_ux_bytes
    from diracv.running import monte_carlo as monte_carlo
    from diracv.running import run as run
    from diracv_isa.errors import DiracError as DiracError
    from diracv_isa.errors import InputError as InputError

__version__ = "0.2.0"

_HOMES = {
    "AccuracyWarning": "diracv.machine.results:AccuracyWarning",
    "DiracError": "diracv_isa.errors:DiracError",
    "Distribution": "diracv.numerics.distribution:Distribution",
    "InputError": "diracv_isa.errors:InputError",
    "Result": "diracv.machine.results:Result",
    "Variable": "diracv.formulas:Variable",
    "bounds": "diracv.bounds",
    "compress": "diracv.numerics.compression:compress",
    "convolve": "diracv.numerics.convolution:convolve",
    "correlate": "diracv.formulas:correlate",
    "evaluate": "diracv.formulas:evaluate",
    "from_ux": "diracv.report.interchange:from_ux",
    "laws": "diracv.laws",
    "load": "diracv.report.interchange:load",
    "monte_carlo": "diracv.running:monte_carlo",
    "quantize": "diracv.numerics.quantizers:quantize",
    "run": "diracv.running:run",
    "to_ux": "diracv.report.interchange:to_ux",
    "to_ux_bytes": "diracv.report.interchange:to_ux_bytes",
    "variable": "diracv.formulas:variable",
    "wasserstein": "diracv.numerics.distance:wasserstein",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'diracv' has no attribute {name!r}")
    globals()[name] = found = pkgutil.resolve_name(_HOMES[name])
    return found


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
