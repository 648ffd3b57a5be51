"""The type of a column of text."""

import numpy as np
import pandas as pd

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
"""What "str" means to pandas, unless the user has turned `future.infer_string` off."""
