"""Fills a manual page's @VERSION@, @SYNOPSIS@ and @REFERENCE@ from what the program says of itself.

Usage: from_help.py TEMPLATE OUTPUT [EMULATOR...] PROGRAM
"""
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

# Where CLI11 starts a description. A longer term pushes it to the next line.
COLUMN = 30


@dataclass
class Help:
    usage: str = ""
    prose: list[str] = field(default_factory=list)
    arguments: list[tuple[str, str]] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)


def output_of(command: list[str]) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def split_entry(entry: str) -> tuple[str, str]:
    first, _, rest = entry.partition("\n")
    if first[COLUMN - 1:COLUMN] == " " and (not rest or first[COLUMN - 2] == " "):
        first, rest = first[:COLUMN], f"{first[COLUMN:]} {rest}"
    return " ".join(first.split()), " ".join(rest.split())


def read_help(command: list[str]) -> Help:
    found = Help()
    heading = ""
    for entry in re.split(rf"\n(?! {{{COLUMN}}})", output_of([*command, "--help"])):
        if "[OPTIONS]" in entry and not found.usage:
            found.usage = entry.removeprefix("Usage:").strip()
        elif re.fullmatch(r"\w[\w ]*:", entry):
            heading = entry.lower()
        elif heading == "subcommands:" and entry.startswith("  "):
            found.commands.append(entry.split()[0].rstrip(","))
        elif heading and entry.startswith("  "):
            found.arguments.append(split_entry(entry))
        elif entry.strip():
            found.prose.append(entry.strip())
    if not found.usage or not found.arguments:
        sys.exit(f"from_help.py: cannot make out the help of {' '.join(command)}")
    return found


def escape(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-")


def argument_list(arguments: list[tuple[str, str]]) -> list[str]:
    lines = []
    for term, meaning in arguments:
        term = re.sub(r",(?! )", ", ", term)
        lines += [".TP", f"\\fB{escape(term)}\\fR", escape(meaning)]
    return lines


def command_sections(command: list[str], parent: Help) -> list[str]:
    lines = []
    for name in parent.commands:
        child = read_help([*command, name])
        own = [argument for argument in child.arguments if argument not in parent.arguments]
        usage = child.usage if any(term.startswith("-") for term, _ in own) else child.usage.replace(" [OPTIONS]", "")
        lines += [f'.SS "{escape(usage)}"', *map(escape, child.prose), *argument_list(own)]
        lines += command_sections([*command, name], child)
    return lines


def main() -> None:
    template, output, *command = sys.argv[1:]
    top = read_help(command)
    reference = [".SH OPTIONS", *argument_list(top.arguments)]
    if top.commands:
        reference += [".SH COMMANDS", *command_sections(command, top)]
    page = Path(template).read_text()
    for name, text in [("VERSION", output_of([*command, "--version"]).strip()), ("SYNOPSIS", escape(top.usage)),
                       ("REFERENCE", "\n".join(reference))]:
        page = page.replace(f"@{name}@", text)
    Path(output).write_text(page)


if __name__ == "__main__":
    main()
