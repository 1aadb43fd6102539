import warnings

import pytest

from diracv.machine.results import AccuracyWarning


@pytest.fixture(autouse=True)
def _warnings_stay_in_the_result():
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        yield
