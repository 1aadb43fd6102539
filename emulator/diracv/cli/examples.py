"""`diracv examples`."""

import re
from importlib.util import find_spec
from pathlib import Path

import click

from diracv.cli.terminal import say
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole

_PROGRAMS = (".s", ".model", ".c")


def examples_folder() -> Path:
    """A checkout has the programs at its root, and a wheel beside the packages."""
    checkout = Path(__file__).parents[3]
    if (checkout / "emulator" / "diracv").is_dir() and (checkout / "programs").is_dir():
        return checkout / "programs"
    spec = find_spec("diracv_programs")
    if spec is None or not spec.submodule_search_locations:
        raise InputError("the example programs are missing", "install diracv again")
    return Path(spec.submodule_search_locations[0])


@click.command("examples")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--copy", "target", metavar="FOLDER", help="Copy the examples, or the named ones, to this folder."
)
def command(names: tuple[str, ...], target: str | None) -> None:
    """List the example programs, print the named ones, or copy them."""
    files = {path.name: path for path in sorted(examples_folder().iterdir()) if path.is_file()}
    chosen = [_find(name, files) for name in names]
    if target is not None:
        _copy(_with_data(chosen, files) if chosen else list(files.values()), Path(target))
    elif chosen:
        click.echo("\n".join(path.read_text("utf-8") for path in chosen), nl=False)
    else:
        programs = [path for path in files.values() if path.suffix in _PROGRAMS]
        width = max(len(path.name) for path in programs)
        for path in programs:
            click.echo(f"{path.name:<{width}}  {path.read_text('utf-8').splitlines()[0].lstrip('#/ ')}")
        say("\nCopy them with `diracv examples --copy FOLDER`.")


def _find(name: str, files: dict[str, Path]) -> Path:
    matches = [path for path in files.values() if name in (path.name, path.stem)]
    matches = [path for path in matches if path.suffix in _PROGRAMS] or matches
    if len(matches) > 1:
        raise InputError(
            f"{name!r} may be {' or '.join(path.name for path in matches)}", "give the whole name"
        )
    if not matches:
        raise InputError(f"there is no example {name!r}", "`diracv examples` lists them")
    return matches[0]


def _with_data(programs: list[Path], files: dict[str, Path]) -> list[Path]:
    quoted = [name for path in programs for name in re.findall(r'"([^"]+)"', path.read_text("utf-8"))]
    return list(dict.fromkeys([*programs, *(files[name] for name in quoted if name in files)]))


def _copy(paths: list[Path], folder: Path) -> None:
    try:
        for path in paths:
            if (copy := folder / path.name).exists() and copy.read_bytes() != path.read_bytes():
                raise InputError(
                    "the copy would replace this file", "choose another folder", Place(str(copy))
                )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot copy there: {error.strerror}", "choose another folder", Place(str(folder))
        ) from None
    for path in paths:
        write_whole(folder / path.name, path.read_bytes())
    say(f"copied {len(paths)} file{'s' * (len(paths) != 1)} to {folder}")
