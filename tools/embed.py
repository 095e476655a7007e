"""Turns a text file into a C++ array of its lines. Usage: embed.py INPUT OUTPUT"""
import json
import sys
from pathlib import Path

source, header = Path(sys.argv[1]), Path(sys.argv[2])
lines = "".join(f"    {json.dumps(line)},\n" for line in source.read_text().splitlines())
header.write_text(f"// Generated from {source.name}.\n#pragma once\n#include <array>\n"
                  f"inline constexpr auto {header.stem} = std::to_array<const char*>({{\n{lines}}});\n")
