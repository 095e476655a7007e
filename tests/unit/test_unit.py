"""Runs the C++ tables. On its own, the program takes --gtest_filter."""
import subprocess

import pytest

from support.paths import BUILD, EMULATED


@pytest.mark.timeout(1800 if EMULATED else 300)
def test_the_cpp_tables():
    result = subprocess.run([BUILD / "tests/unit/unit-tests", "--gtest_brief=1"], capture_output=True, text=True)
    assert result.returncode == 0 and "PASSED" in result.stdout, result.stdout + result.stderr
