"""`diracv cc`."""

import io
import sys

import click

from diracv.cli.terminal import say
from diracv_isa.errors import InputError
from diracv_isa.output import write_whole
from diracv_isa.program import MAX_ATOMS


class _PassingOn(click.Command):
    """Click would find its own short options inside the compiler's, as `-h` in `-Wshadow`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ours: list[str] = []
        theirs: list[str] = []
        words = iter(args)
        for word in words:
            if word in ("-o", "--output", "--atoms"):
                value = next(words, None)
                ours += [word] if value is None else [word, value]
            elif word in ("-h", "--help", "--header") or word.startswith(("-o", "--output=", "--atoms=")):
                ours.append(word)
            else:
                theirs.append(word)
        return super().parse_args(ctx, [*ours, "--", *theirs] if theirs and ours[-1:] != ["-o"] else ours)


@click.command("cc", cls=_PassingOn)
@click.argument("words", nargs=-1, metavar="[COMPILER OPTIONS] FILE...")
@click.option("-o", "--output", metavar="FILE", help="The file to write.  [default: the first FILE, as .elf]")
@click.option(
    "--atoms",
    type=click.IntRange(1, MAX_ATOMS),
    metavar="N",
    help="The atoms a `dist` holds.  [default: 256]",
)
@click.option("--header", is_flag=True, help="Print xdist.h, and compile nothing.")
def command(words: tuple[str, ...], output: str | None, atoms: int | None, header: bool) -> None:
    """Compile C into an ELF32 executable, with GCC and picolibc.

    Other options, such as -O2, -c and -I, go to the compiler. Programs get distributions from <xdist.h>.
    """
    from diracv_isa.c.compiler import compile_c, links
    from diracv_isa.c.header import header_text
    from diracv_isa.elf.reader import read_elf

    if header:
        sys.stdout.buffer.write(header_text().encode())
        return
    if links(words):
        output = output or _default_output(words)
    # Rules for `make` name the output, so with -MD and its kin the compiler must know where it goes.
    direct = output in (None, "-") or (not links(words) and any(word.startswith("-M") for word in words))
    compiled = compile_c(words, atoms, (["-o", output] if output else []) if direct else None)
    if compiled.messages:
        say(compiled.messages)
    if output is not None and compiled.output:
        if links(words) and "-r" not in words:
            # An option such as -march can make a file that the machine cannot load.
            read_elf(io.BytesIO(compiled.output), output)
        write_whole(output, compiled.output)


def _default_output(words: tuple[str, ...]) -> str:
    for word in words:
        stem, _, suffix = word.rpartition(".")
        if suffix in ("c", "s", "S", "o") and not word.startswith("-"):
            return f"{stem}.elf"
    raise InputError("there is no file to compile", "name one, as in `diracv cc ratio.c -o ratio.elf`")
