"""The names that programs may use, from the sources. A member is Type.member in every language."""
import dataclasses
import enum
import inspect
import re

from support.paths import BUILD, ROOT
from support.python_package import eved

LIBEVED = ROOT / "clients/libeved"


def c_headers():
    text = "".join((LIBEVED / header).read_text() for header in ("eved.h", "media/eved_media.h"))
    return re.sub(r"/\*.*?\*/|^#.*?$", "", text, flags=re.DOTALL | re.MULTILINE)


def in_c():
    text = c_headers()
    names = set(re.findall(r"\b(?:eved|EVED)_\w+", text))
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, re.DOTALL):
        names |= {f"{name}.{field}" for field in re.findall(r"(\w+)(?:\[\d+\])?;", body)}
    return names


def declared(text, indent):
    """What the lines with that indent declare. It counts on clang-format's layout."""
    return set(re.findall(rf"^{indent}(?!template)(?=\w)[^(={{;\n]*?(\w+)(?:\(| =| ?\{{|;)", text, re.MULTILINE))


def in_cpp():
    """But for the header that is generated."""
    text = "".join((LIBEVED / name).read_text() for name in ("eved.hpp", "eved_stream.hpp", "media/eved_media.hpp"))
    # Batch inherits from this one.
    text += re.search(r"^class Stream .*?^};", text, re.DOTALL | re.MULTILINE)[0].replace("Stream", "Batch")
    text = re.sub(r"^namespace detail \{.*?^\} // namespace detail", "", text, flags=re.DOTALL | re.MULTILINE)
    names = declared(re.sub(r"^(namespace|class|struct) .*", "", text, flags=re.MULTILINE), "")
    for name, body in re.findall(r"^(?:class|struct) (\w+)(.*?)^(?:};|private:|protected:)", text,
                                 re.DOTALL | re.MULTILINE):
        names |= {name, *(f"{name}.{member}" for member in declared(body, "    ") - {name})}
    return names


def generated_for_cpp():
    text = (BUILD / "clients/libeved/eved_batch.hpp").read_text()
    names = {f"Batch.{method}" for method in re.findall(r"^ +Batch& (\w+)\(", text, re.MULTILINE)}
    for name, body in re.findall(r"^(?:enum class|namespace(?! eved)) (\w+)(.*?)^}", text, re.DOTALL | re.MULTILINE):
        names |= {name, *(f"{name}.{value}" for value in re.findall(r"(\w+) = ", body))}
    return names


def members_of(item):
    if issubclass(item, enum.Enum):
        return set(item.__members__)
    names = {field.name for field in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else set()
    for each in item.__mro__:
        if each.__module__.partition(".")[0] == "eved":
            names |= set(vars(each))
            if inspect.isfunction(start := vars(each).get("__init__")) and not dataclasses.is_dataclass(each):
                names |= set(re.findall(r"self\.(\w+)(?:: \w+)? = ", inspect.getsource(start)))
    return {name for name in names if not name.startswith("_")}


def in_python():
    classes = [name for name in eved.__all__ if inspect.isclass(getattr(eved, name))]
    return {*eved.__all__, *(f"{name}.{member}" for name in classes for member in members_of(getattr(eved, name)))}
