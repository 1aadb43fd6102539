import pytest

from tests.isa.gnu import Binutils


@pytest.fixture
def gnu(tool, tmp_path):
    return Binutils(tool, tmp_path)
