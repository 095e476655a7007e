import subprocess

from support.paths import BUILD, same_architecture


@same_architecture
def test_the_kiosks_tables():
    result = subprocess.run([BUILD / "clients/kiosk/kiosk-unit-tests"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
