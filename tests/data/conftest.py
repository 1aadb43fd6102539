import pytest

from diracv_isa.samples.source import SampleFile


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "a.csv"

    def read(text, column=None, weights=None, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return SampleFile(str(path), column, weights, **options).read()

    return read
