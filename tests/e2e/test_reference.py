"""docs/reference.md against the headers and the Python package."""
import functools
import inspect
import re

import pytest

from support import public_names
from support.paths import ROOT
from support.python_package import eved


def rows_of(page):
    """Each row of each table, as cells by their column's title. The last column has none."""
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / page).read_text(), re.MULTILINE):
        titles, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        yield from (dict(zip(titles, row, strict=True)) for row in rows)


def documented(language):
    """The names in rows that say something, each with what it has in brackets, if it has any."""
    names, owner = {}, ""
    for row in rows_of("reference.md"):
        for name, brackets in re.findall(r"`([\w.:]+)(\(.*?\))?`", row.get(language, "") if row.get("") else ""):
            name = owner + name if name.startswith(".") else name.replace("::", ".")
            if not brackets or "." in name or name[0].isupper():
                owner = name.partition(".")[0]
            names[name] = brackets
    return names


def batch_methods():
    """commands.md is their reference."""
    names = (row["Name"].strip("`").lower() for row in rows_of("commands.md")
             if "Fate" in row and "Name" in row and row["Fate"] != "**refused**")
    return {f"Batch.{name}_" if name == "return" else f"Batch.{name}" for name in names}


@pytest.mark.parametrize("language, names", [("C", public_names.in_c), ("C++", public_names.in_cpp),
                                             ("Python", lambda: public_names.in_python() - batch_methods())],
                         ids=["c", "cpp", "python"])
def test_it_explains_every_public_name_and_no_other(language, names):
    assert set(documented(language)) == names()


def test_the_generated_cpp_has_the_batch_and_the_constants_of_python():
    def plain(names):
        return {name.lower().rstrip("_") for name in names}

    generated = public_names.generated_for_cpp()
    assert {name for name in generated if name.startswith("Batch.")} == batch_methods()
    assert plain(generated) <= plain(public_names.in_python())


def test_python_calls_have_the_parameters_that_it_gives():
    calls = {name: brackets for name, brackets in documented("Python").items() if brackets}
    assert len(calls) > 50
    for name, brackets in calls.items():
        parameters = inspect.signature(functools.reduce(getattr, name.split("."), eved)).parameters
        assert brackets == f"({', '.join(each for each in parameters if each != 'self')})", name
