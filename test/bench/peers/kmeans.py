"""scikit-learn's k-means. Arguments: CSV, k, algorithm, then a seed or a JSON list of starting centres."""
import json
import sys
import time

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans

path, k, algorithm, start = sys.argv[1:]
start = json.loads(start)
options = {"random_state": start} if isinstance(start, int) else {"init": np.array(start, dtype=np.float64)}

started = time.perf_counter()
x = np.ascontiguousarray(pd.read_csv(path).drop(columns="label"), dtype=np.float64)
read = time.perf_counter()
model = KMeans(int(k), n_init=1, algorithm=algorithm, **options).fit(x)
fitted = time.perf_counter()

print(json.dumps({"readSeconds": read - started, "fitSeconds": fitted - read, "objective": model.inertia_}))
