import re
import warnings

import pytest

import diracv


@pytest.fixture
def run(tmp_path):
    """Run a model, or assembly whose result is in d0, as a user does."""

    def finish(text, **settings):
        is_assembly = "out(" not in text
        path = tmp_path / ("test.s" if is_assembly else "test.model")
        path.write_text(f'{text}\ndout "y", d0\n' if is_assembly else text)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", diracv.AccuracyWarning)
            return diracv.run(path, **settings)

    return finish


@pytest.fixture
def follow(run):
    """Run a program again with the flags that its warning advises."""

    def again(text, warning, **settings):
        assert warning.remedy.startswith("use --")
        flags = re.findall(r"--(\w+) (\w+)", warning.remedy)
        return run(
            text, **settings | {flag: int(value) if value.isdigit() else value for flag, value in flags}
        )

    return again
