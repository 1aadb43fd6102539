import csv
import statistics
from pathlib import Path

import pytest

import diracv

PROGRAMS = Path(__file__).parents[2] / "programs"


def test_the_clearance_of_the_shafts_has_the_moments_of_the_column():
    with (PROGRAMS / "shafts.csv").open() as stream:
        shafts = [1000 * float(row["diameter (mm)"]) for row in csv.DictReader(stream)]
    clearance = diracv.run(PROGRAMS / "shafts.model").outputs["clearance"]
    assert clearance.mean() == pytest.approx(20_005 - statistics.fmean(shafts), rel=1e-9)
    assert clearance.var() == pytest.approx(4**2 + statistics.pvariance(shafts), rel=1e-3)
