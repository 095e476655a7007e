"""The examples in the README and docs/."""
import re
import textwrap

from support.paths import ROOT


def blocks(page):
    found = re.findall(r"^( *)```(\w*)\n(.*?)^\1```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, textwrap.dedent(text)) for _, language, text in found]


def examples_in(name, language):
    page = ROOT / name if name == "README.md" else ROOT / "docs" / name
    found = [text for kind, text in blocks(page) if kind == language]
    assert found, f"{name} has no {language} example"
    return found
