"""Write simulated stores: python -m tests.released.write_stores [COMMIT]

They are named by the commit of a release, or else by the present format.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.simulated_readings import simulate_pumps
from prognostics.store.schema import MIGRATIONS
from tests.pipeline.sites import SETTINGS, Site, export, fleet, history

RELEASED = Path(__file__).parent / "stores"


def write(kind, settings, exports):
    name = sys.argv[1] if len(sys.argv) > 1 else f"format{len(MIGRATIONS)}"
    folder = RELEASED / f"{name}_{kind}"
    folder.mkdir(parents=True)
    site = Site(folder).configure(settings)
    for name, table in exports.items():
        site.drop(name, table)
        subprocess.run([sys.executable, "-m", "prognostics", "update", site.toml], check=True)
    free = site.schedule().index[-1]
    for command in (
        ["commit", site.toml, free, "--age=20000", "--reason=By hand"],
        ["update", site.toml],
    ):
        subprocess.run([sys.executable, "-m", "prognostics", *command], check=True)
    shutil.copy(site.out / "schedule.csv", folder)
    shutil.rmtree(site.out)
    shutil.rmtree(site.inbox)
    Path(f"{site.store}.lock").unlink(missing_ok=True)
    site.query("VACUUM")


if __name__ == "__main__":
    log = fleet(units=12)
    exports = {"first.csv": history(log, 200), "second.csv": export(log, 200, 0)}
    write(
        "failures", SETTINGS.replace('family = "plp"\npooling = "partial"', "draws = 600"), exports
    )

    pumps = simulate_pumps(8, 4, 12, seed=1)[0].round(2)
    settings = '[input]\nconditions = ["speed"]\n\n[signal]\n\n[stopping]\nlookahead = 1000\n'
    exports = {"first.csv": pumps.iloc[:-1], "second.csv": pumps.iloc[-1:]}
    write("readings", f"{settings}\n[model]\ndraws = 500\n", exports)
