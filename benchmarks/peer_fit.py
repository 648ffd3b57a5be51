"""The peer's fit of a plain log: SurPyval's Crow-AMSAA model with alpha pooled and beta shared.

Prints the effective sample size of beta. `against_peer.py` runs this as a process of its own.
"""

import sys

import arviz as az
import numpy as np
import nutpie
import pandas as pd
import pymc as pm
from surpyval.pymc import pooled_likelihood
from surpyval.recurrent import CrowAMSAA

log = pd.read_csv(sys.argv[1])
with pm.Model() as model:
    pooled_likelihood(
        CrowAMSAA,
        x=log["age"].to_numpy(),
        i=log["unit"].to_numpy(dtype=str),
        c=(log["event"] == "end").to_numpy(dtype=int),
        pool={"alpha": (np.log(2500), 1.0)},
        shared={"beta": pm.LogNormal("beta", 0.0, 1.0)},
    )
trace = nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
print(float(az.ess(trace, var_names=["beta"])["beta"]))
