"""What meson install leaves, used as someone outside the source tree would."""
import os
import re
import shutil
import subprocess
import sys

import pytest

from support.paths import BUILD, ROOT, native_only
from support.rig import EVECTL

HELLO_BLUE = (0, 56, 112)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    root = tmp_path_factory.mktemp("installed")
    subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", root], check=True)
    return root


def only(root, pattern):
    path, = root.rglob(pattern)
    return path


@native_only
@pytest.mark.parametrize("compiler, source", [("cc", "hello.c"), ("c++", "hello.cpp")])
def test_a_program_builds_with_pkg_config_and_draws(installed, rig, compiler, source):
    shutil.copy(ROOT / "clients/examples" / source, rig.directory)
    flags = subprocess.check_output(
        ["pkg-config", "--keep-system-cflags", "--keep-system-libs", "--cflags", "--libs", "eved"], text=True,
        env={**os.environ, "PKG_CONFIG_SYSROOT_DIR": installed, "PKG_CONFIG_LIBDIR": only(installed, "eved.pc").parent})
    subprocess.run([compiler, source, "-o", "hello", *flags.split()], cwd=rig.directory, check=True)
    rig.spawn(rig.directory / "hello", env={**rig.env, "LD_LIBRARY_PATH": only(installed, "libeved.so").parent})
    rig.wait_for_pixel(0, 0, HELLO_BLUE)


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    subprocess.run([sys.executable, ROOT / "tools/install_docs.py", folder], check=True)
    return folder


def test_links_in_the_installed_manual_lead_somewhere(manual):
    links = [link for page in manual.glob("*.md") for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]
    assert "examples/hello.cpp" in links
    assert [link for link in links if ".." in link or not (manual / link).exists()] == []


@native_only
def test_the_installed_examples_build_with_cmake_and_draw(installed, manual, rig):
    build = rig.directory / "examples"
    subprocess.run(["cmake", "-GNinja", "-S", manual / "examples", "-B", build,
                    f"-Deved_DIR={only(installed, 'eved-config.cmake').parent}"], check=True)
    subprocess.run(["cmake", "--build", build, "--target", "hello-c", "languages"], check=True)
    rig.spawn(build / "hello-c")
    rig.wait_for_pixel(0, 0, HELLO_BLUE)


@pytest.mark.parametrize("page, program", [
    ("eved.8", "daemon/eved"), ("evectl.1", "clients/evectl/evectl"), ("evesim.1", "simulator/evesim"),
    ("eved-mqtt.1", "clients/mqtt/eved-mqtt")])
def test_a_manual_page_has_every_command_and_option(page, program):
    def help_of(*command):
        return subprocess.check_output([BUILD / program, *command, "--help"], text=True)

    commands = re.findall(r"^  ([a-z]\S+)", help_of().partition("Subcommands:")[2], re.MULTILINE)
    options = re.findall(r"^  (?:-.,)?(--[\w-]+)", "".join([help_of(), *map(help_of, commands)]), re.MULTILINE)
    text = (BUILD / "man" / page).read_text().replace("\\-", "-")
    assert len(options) > 4 and [option for option in options if option not in text] == []
    assert [command for command in commands if f" {command}" not in "".join(re.findall(r"\.SS.*", text))] == []


@pytest.mark.parametrize("typed, offered", [
    ("ba", ["backlight"]),
    ("--display side scr", ["screenshot"]),
    ("status --j", ["--json"]),
    ("status --se", ["--session"]),
    ("play --input ", ["shared", "pass", "exclusive"]),
    ("play ", []),
    ("--display ", []),
])
def test_bash_completion(typed, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _eved_complete "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    assert subprocess.check_output(["bash", "-c", script, "-", ROOT / "man/completion.bash", EVECTL, *typed.split(" ")],
                                   text=True).split() == offered


def test_the_packages_have_the_programs_version():
    version = re.match(r"eved \((.+?)\)", (ROOT / "debian/changelog").read_text())[1]
    assert subprocess.check_output([EVECTL, "--version"], text=True) == f"evectl {version}\n"


def test_debian_control_names_every_library_that_run_installs():
    lists = [ROOT / "run", ROOT / "simulator/packages.txt", *ROOT.glob("clients/*/packages.txt")]
    text = re.sub(r"(guest|lint|sanitizer)_packages=.*", "", "".join(path.read_text() for path in lists))
    libraries = set(re.findall(r"[\w.-]+-dev\b", text))
    assert len(libraries) > 10 and libraries <= set(re.findall(r"[\w.-]+-dev\b", (ROOT / "debian/control").read_text()))


@native_only
@pytest.mark.parametrize("program", ["daemon/eved", "clients/evectl/evectl"])
def test_it_links_where_64_bit_atomics_are_library_calls(directory, program):
    """As they are on ARMv6, which 32-bit Raspberry Pi OS is built for."""
    subprocess.run(["c++", "-fno-inline-atomics", "-fPIC", "-xc++", "-c", "-", "-o", directory / "atomic.o"],
                   check=True, input=b"#include <atomic>\nstd::atomic<long long> n; long long started = ++n;")
    link = subprocess.check_output(["ninja", "-C", BUILD, "-t", "commands", "-s", program], text=True)
    assert f" -o {program} " in link
    subprocess.run(link.replace(f" -o {program} ", f" -o {directory}/linked {directory}/atomic.o "), shell=True,
                   cwd=BUILD, check=True)
