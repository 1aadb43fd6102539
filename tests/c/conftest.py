import pytest


@pytest.fixture(autouse=True)
def gcc(tool, tmp_path, monkeypatch):
    """The compiler's path. Each test works in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    return tool("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf")


@pytest.fixture
def build(cli, tmp_path):
    """Compile a source with `diracv cc`, and return the name of the ELF file."""

    def build(source, *options):
        (tmp_path / "a.c").write_text(source, "utf-8")
        result = cli("cc", *options, "a.c")
        assert (result.exit_code, result.stderr) == (0, "")
        return "a.elf"

    return build
