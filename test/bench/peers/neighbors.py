"""neighbors.py brute|kd_tree|faiss TRAINING.csv QUERIES.csv K: times building an index and searching it."""
import json
import sys
import time

import numpy as np
import pandas as pd

method, k = sys.argv[1], int(sys.argv[4])
dtype = np.float32 if method == "faiss" else np.float64
points, queries = (
    np.ascontiguousarray(pd.read_csv(path).drop(columns="label", errors="ignore"), dtype=dtype)
    for path in sys.argv[2:4]
)

if method == "faiss":
    import faiss

    started = time.perf_counter()
    index = faiss.IndexFlatL2(points.shape[1])
    index.add(points)
    distances = np.sqrt(index.search(queries, k)[0])
else:
    from sklearn.neighbors import NearestNeighbors

    started = time.perf_counter()
    distances = NearestNeighbors(n_neighbors=k, algorithm=method, n_jobs=-1).fit(points).kneighbors(queries)[0]

seconds = time.perf_counter() - started
print(json.dumps({"searchSeconds": seconds, "meanDistance": float(distances.mean(dtype=np.float64))}))
