import pytest


@pytest.fixture
def debug(cli, tmp_path, monkeypatch):
    """Returns the answer to each command, and the result of the whole session."""
    monkeypatch.chdir(tmp_path)

    def debug(source, *commands, name="a.s", options=()):
        (tmp_path / name).write_text(source)
        result = cli("debug", name, "--atoms", 16, *options, input="\n".join(commands))
        return [part.partition("\n")[2] for part in result.stdout.split("(diracv) ")[1:]], result

    return debug
