"""The implicit library's conjugate-gradient ALS. Arguments: training CSV, held-out CSV, rank, iterations, lambda."""
import json
import sys
import time

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from implicit.evaluation import ndcg_at_k
from scipy.sparse import csr_matrix

training_path, held_out_path, rank, iterations, penalty = sys.argv[1:]


def confidences(path, shape=None):
    rows = pd.read_csv(path, dtype={"user": np.int32, "item": np.int32, "rating": np.float32})
    return csr_matrix((1 + rows.rating, (rows.user, rows.item)), shape=shape)


started = time.perf_counter()
training = confidences(training_path)
read = time.perf_counter()
model = AlternatingLeastSquares(
    factors=int(rank), iterations=int(iterations), regularization=float(penalty), use_cg=True, random_state=1
)
model.fit(training, show_progress=False)
fitted = time.perf_counter()

ndcg = ndcg_at_k(model, training, confidences(held_out_path, training.shape), K=10, show_progress=False)
print(json.dumps({"readSeconds": read - started, "fitSeconds": fitted - read, "ndcg": ndcg}))
