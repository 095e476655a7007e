"""The packages' versions and relations, and the apt repository. apt works in a root of its own, on empty packages."""
import os
import re
import shutil
import subprocess

import pytest

from support.paths import ROOT

RELEASE = (ROOT / "version.txt").read_text().strip()
PACKAGES = re.findall(r"^Package: (\S+)", (ROOT / "debian/control").read_text(), re.MULTILINE)
NOON = 1_700_000_000


def output(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options).strip()


def is_ascending(*versions):
    return all(subprocess.run(["dpkg", "--compare-versions", low, "lt", high]).returncode == 0
               for low, high in zip(versions, versions[1:]))


def version_of(tree):
    return output(tree / "tools/package_version.sh")


def commit(tree, seconds):
    """Gives the new commit's version."""
    output("git", "-C", tree, "add", ".")
    output("git", "-C", tree, "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=no",
           "commit", "--allow-empty", "-m", "Test", env={**os.environ, "GIT_COMMITTER_DATE": f"{seconds} +0000"})
    return version_of(tree)


@pytest.fixture
def tree(directory):
    (directory / "tree/tools").mkdir(parents=True)
    for name in "version.txt", ".gitattributes":
        shutil.copy(ROOT / name, directory / "tree")
    script = shutil.copy(ROOT / "tools/package_version.sh", directory / "tree/tools")
    # These tests may themselves have come from an archive.
    output("sed", "-i", "s/^archived_at=.*/archived_at='$Format:%ct$'/", script)
    output("git", "init", "--quiet", directory / "tree")
    return directory / "tree"


def test_a_later_commit_sorts_higher_whatever_its_clock_said(tree):
    versions = [commit(tree, NOON + seconds) for seconds in [0, 1, *[60] * 9, -3600, 61]]
    assert versions[0].startswith(f"{RELEASE}+20231114221320.1")
    assert is_ascending("0.1.0", RELEASE, *versions)


def test_changes_that_are_not_committed_sort_between_their_commit_and_the_next(tree):
    clean = commit(tree, NOON)
    (tree / "notes.txt").touch()
    assert version_of(tree) == clean
    (tree / ".gitattributes").write_text("")
    assert is_ascending(clean, version_of(tree), commit(tree, NOON))


@pytest.mark.parametrize("copying", ["git clone --quiet --depth 1 file://$PWD $0",
                                     "mkdir $0 && git archive HEAD | tar -x --touch -C $0"], ids=["shallow", "archive"])
def test_a_copy_without_the_history_sorts_by_its_commit(tree, copying):
    before = [commit(tree, NOON + seconds) for seconds in range(3)]
    commit(tree, NOON + 3)
    # Inside the clone, whose own commit must not be taken for the copy's.
    output("sh", "-c", copying, tree / "copy", cwd=tree)
    (tree / ".git/info/exclude").write_text("copy\n")
    after = commit(tree, NOON + 4)
    assert is_ascending(*before, version_of(tree / "copy"), after)


def test_a_plain_copy_sorts_by_its_newest_source(tree):
    committed = commit(tree, NOON)
    shutil.rmtree(tree / ".git")
    for file in tree.rglob("*"):
        os.utime(file, (NOON + 1, NOON + 1))
    copied = version_of(tree)
    (tree / "build").mkdir()
    (tree / "build/program").touch()
    assert version_of(tree) == copied
    (tree / "version.txt").touch()
    assert is_ascending(committed, copied, version_of(tree))


def build_empty_packages(folder, version):
    """They have debian/control's relations to each other, and none to the rest of Debian."""
    folder.mkdir(exist_ok=True)
    control = re.sub(r"\$\{(binary|source):Version\}", version, (ROOT / "debian/control").read_text())
    for paragraph in control.split("\n\n")[1:]:
        fields = dict(re.findall(r"^([\w-]+): (.*)", paragraph, re.MULTILINE))
        lines = [f"Package: {fields['Package']}", f"Version: {version}", "Architecture: all", "Maintainer: test",
                 "Description: test"]
        for kind in "Depends", "Breaks":
            if ours := [each for each in fields.get(kind, "").split(", ") if each.partition(" ")[0] in PACKAGES]:
                lines.append(f"{kind}: {', '.join(ours)}")
        contents = folder.parent / "contents"
        (contents / "DEBIAN").mkdir(parents=True, exist_ok=True)
        (contents / "DEBIAN").chmod(0o755)
        (contents / "DEBIAN/control").write_text("\n".join(lines) + "\n")
        output("dpkg-deb", "--root-owner-group", "-Znone", "--build", contents, folder)


class Apt:
    """Reads nothing of this machine's apt, and installs only into its own root."""

    def __init__(self, directory):
        self.root = directory / "root"
        for folder in ("etc/apt/apt.conf.d", "etc/apt/preferences.d", "etc/apt/keyrings", "var/cache/apt",
                       "var/lib/dpkg", "var/log/apt"):
            (self.root / folder).mkdir(parents=True)
        (self.root / "var/lib/dpkg/status").touch()
        (self.root / "apt.conf").write_text(f"""Dir "{self.root}"; APT::Sandbox::User root; DPkg::Options {{
            "--root={self.root}"; "--log={self.root}/dpkg.log"; "--force-not-root"; "--force-bad-path"; }};""")

    def get(self, *arguments):
        return subprocess.run(["apt-get", "--yes", *arguments], text=True, capture_output=True,
                              env={**os.environ, "APT_CONFIG": self.root / "apt.conf", "LC_ALL": "C"})

    def must(self, *arguments):
        result = self.get(*arguments)
        assert result.returncode == 0, result.stdout + result.stderr

    def use(self, printed):
        line = printed.splitlines()[-1].replace("/etc/apt", f"{self.root}/etc/apt")
        (self.root / "etc/apt/sources.list").write_text(line + "\n")

    def installed(self):
        rows = output("dpkg-query", f"--admindir={self.root}/var/lib/dpkg", "--show")
        return dict(row.split() for row in rows.splitlines())


def make_repository(folder, *key, **options):
    return output(ROOT / "run", "apt-repository", folder.name, *key, cwd=folder.parent, **options)


def test_apt_installs_and_upgrades_from_the_repository(directory):
    apt, folder = Apt(directory), directory / "our packages"
    for version, command in ("1+deb12", ["install", "eved"]), ("2+deb12", ["upgrade"]):
        build_empty_packages(folder, version)
        apt.use(make_repository(folder))
        apt.must("update")
        apt.must(*command)
        assert apt.installed() == {"eved": version, "libeved1": version}


def test_upgrading_any_one_package_leaves_no_old_one(directory):
    apt, folder = Apt(directory), directory / "packages"
    for version in "1", "2":
        build_empty_packages(folder, version)
    apt.use(make_repository(folder))
    apt.must("update")
    apt.must("install", *(f"{package}=1" for package in PACKAGES))
    for package in PACKAGES:
        plan = apt.get("install", "--simulate", package).stdout
        assert set(re.findall(r"^(?:Inst|Remv) (\S+)", plan, re.MULTILINE)) == set(PACKAGES), plan


@pytest.fixture
def keys(directory):
    """An environment whose GnuPG has the keys "ours" and "theirs"."""
    (directory / "gnupg").mkdir(mode=0o700)
    environment = {**os.environ, "GNUPGHOME": str(directory / "gnupg")}
    for name in "theirs", "ours":
        output("gpg", "--quiet", "--batch", "--passphrase=", "--quick-generate-key", name, "ed25519", env=environment)
    yield environment
    output("gpgconf", "--kill", "gpg-agent", env=environment)


def test_apt_trusts_a_signed_repository_by_its_key_alone(directory, keys):
    apt, folder = Apt(directory), directory / "packages"
    build_empty_packages(folder, "1")
    apt.use(make_repository(folder, "ours", env=keys))
    shutil.copy(folder / "eved.gpg", apt.root / "etc/apt/keyrings")
    make_repository(folder, "theirs", env=keys)
    assert "is not signed" in apt.get("update").stderr
    make_repository(folder, "ours", env=keys)
    apt.must("update")
    apt.must("install", "libeved1")
    assert apt.installed() == {"libeved1": "1"}
    make_repository(folder)
    assert not (folder / "InRelease").exists()


@pytest.mark.parametrize("versions, arguments, message", [
    ([], ["missing"], "there is no folder missing"),
    ([], ["."], "has no .deb file"),
    (["1"], ["packages", "nobody"], "no secret key 'nobody'"),
    (["1+deb12", "1+deb13"], ["packages"], "give each release a folder")])
def test_a_repository_that_cannot_be_made_says_why(directory, keys, versions, arguments, message):
    for version in versions:
        build_empty_packages(directory / "packages", version)
    result = subprocess.run([ROOT / "run", "apt-repository", *arguments], cwd=directory, env=keys, text=True,
                            capture_output=True)
    assert result.returncode == 1 and message in result.stderr
    assert not list(directory.rglob("Packages"))
