"""GNU binutils, as the outside judge of the assembler and a source of ELF files."""

import subprocess

from elftools.elf.elffile import ELFFile


class Binutils:
    def __init__(self, tool, folder):
        self.tool = tool
        self.folder = folder

    def run(self, name, *words):
        path = self.tool(f"riscv64-unknown-elf-{name}", "binutils-riscv64-unknown-elf")
        done = subprocess.run([path, *map(str, words)], cwd=self.folder, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    def assemble(self, source, *options):
        (self.folder / "gnu.s").write_text(f"{source}\n", encoding="utf-8")
        self.run("as", "-march=rv32im_zicsr", "-mabi=ilp32", *options, "gnu.s", "-o", "gnu.o")
        return self.folder / "gnu.o"

    def link(self, source, *options, assembler=()):
        self.run("ld", "-m", "elf32lriscv", *options, self.assemble(source, *assembler), "-o", "gnu.elf")
        return self.folder / "gnu.elf"

    def section(self, source, name):
        """The bytes of a program's only section, placed where our assembler places it."""
        path = self.link(source, f"-T{name[1:]}=0x10000", "-e", "0x10000", assembler=["-mno-relax"])
        with path.open("rb") as stream:
            return ELFFile(stream).get_section_by_name(name).data()
