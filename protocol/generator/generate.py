"""Writes one file from the tables; its name says which. Usage: generate.py OUTPUT"""
import sys
from pathlib import Path

import builder
import headers

HEADERS = {
    "commands.hpp": headers.commands,
    "constants.hpp": headers.constants,
    "registers.hpp": headers.registers,
    "words.hpp": headers.words,
    "eved_batch.hpp": builder.batch,
}


def main() -> None:
    output = Path(sys.argv[1])
    lines = ["// Generated from eved's command tables. NOLINTBEGIN", *HEADERS[output.name](), "// NOLINTEND"]
    output.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
