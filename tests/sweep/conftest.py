import pytest

from tests.sweep.cluster import scheduler  # noqa: F401


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    """Work in an empty folder, with a journal of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("diracv.sweep.journal.platformdirs.user_cache_path", lambda name: tmp_path / "cache")
