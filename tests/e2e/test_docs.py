import re
import subprocess
import sys

from support.paths import ROOT


def test_the_command_page_matches_the_tables(directory):
    subprocess.run([sys.executable, "-B", ROOT / "protocol/generator/generate.py", directory / "commands.md"],
                   check=True)
    assert (directory / "commands.md").read_text() == (ROOT / "docs/commands.md").read_text()


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [page.parent / target for page in pages for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]
    assert links and [link for link in links if not link.exists()] == []


def test_every_setting_is_documented():
    sources = "".join((ROOT / "daemon/service" / name).read_text() for name in ("config.cpp", "panel_settings.cpp"))
    keys = re.findall(r'^ +\{"([a-z_0-9.]+)",', sources, re.MULTILINE)
    page = (ROOT / "docs/configuration.md").read_text()
    assert len(keys) > 30 and [key for key in keys if f"{key}`" not in page] == []
