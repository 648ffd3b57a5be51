import os
import subprocess
import sys
import zipfile

from tests.conftest import ROOT


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")

    script = "import prognostics.cli.app as cli; print(cli.__file__); cli.main(['demo'])"
    environment = {**os.environ, "PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(site))
    written = {path.name for path in (tmp_path / "reports" / "demo").iterdir()}
    assert {"schedule.csv", "summary.json", "posterior.nc", "report.html"} <= written
