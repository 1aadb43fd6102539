import os
import shutil

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from diracv.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Run the command line in this process. A traceback fails the test."""
    return lambda *words, **options: CliRunner().invoke(
        main, [str(word) for word in words], catch_exceptions=False, **options
    )


@pytest.fixture(scope="session")
def tool():
    """Find a system tool. Its absence skips the test on a user's machine and fails it in CI."""

    def find(name, package):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing: install {package}")
        return path

    return find
