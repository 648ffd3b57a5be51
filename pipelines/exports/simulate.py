"""Write the simulated exports that the example pipelines read."""

from pathlib import Path

from benchmarks.simulated_readings import simulate_wear
from prognostics.failures.simulation import simulate

HERE = Path(__file__).parent

log = simulate(
    "plp", beta=2.2, theta=2400, cv=0.45, units=40, age=(2500, 9000),
    usage=8, as_of="2024-06-30", seed=2,
)  # fmt: skip
log.round({"age": 1}).to_csv(HERE / "fleet" / "simulated_2024-06.csv", index=False)

readings, _ = simulate_wear(units=12, readings=30, noise=0.05, seed=2)
so_far = readings[readings["age"] <= 700].round({"age": 1, "value": 3})
so_far.to_csv(HERE / "wear" / "simulated_readings.csv", index=False)
