"""The peer's fit of a plain log by SurPyval's Crow-AMSAA model, as a process of its own.

    python benchmarks/peer_fit.py LOG frailty|pymc

"frailty" is the gamma-frailty power law by maximum likelihood. "pymc" samples a level for each unit
and a shared beta with nutpie, and prints the effective sample size of beta.
"""

import sys

import pandas as pd
from surpyval.recurrent import CrowAMSAA


def sampled(records: dict) -> float:
    import arviz as az
    import numpy as np
    import nutpie
    import pymc as pm
    from surpyval.pymc import pooled_likelihood

    with pm.Model() as model:
        pooled_likelihood(
            CrowAMSAA,
            **records,
            pool={"alpha": (np.log(2500), 1.0)},
            shared={"beta": pm.LogNormal("beta", 0.0, 1.0)},
        )
    trace = nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
    return float(az.ess(trace, var_names=["beta"])["beta"])


if __name__ == "__main__":
    log = pd.read_csv(sys.argv[1])
    given = {
        "x": log["age"].to_numpy(),
        "i": log["unit"].to_numpy(dtype=str),
        "c": (log["event"] == "end").to_numpy(dtype=int),
    }
    if sys.argv[2] == "pymc":
        print(sampled(given))
    else:
        CrowAMSAA.fit(**given, frailty="gamma")
