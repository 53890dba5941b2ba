"""Times one linear classifier at the loosest of its tolerances that reaches a target objective.

usage: linear.py PEER LOSS FILE LAMBDA INTERCEPT TARGET TOLERANCE...
The objective is lambda/2 |w|^2 + mean loss. The last line printed is JSON.
"""
import json
import os
import sys
import time
import warnings

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

peer, loss, path = sys.argv[1:4]
lam, has_intercept, target = float(sys.argv[4]), sys.argv[5] == "true", float(sys.argv[6])
warnings.simplefilter("ignore")

# The text takes far longer to read than to fit, so it is read once, and the time of that is kept with the arrays.
arrays = os.path.join(os.environ["BENCH_CACHE"], f"{os.path.basename(path)}.npz")
if not os.path.exists(arrays):
    started = time.perf_counter()
    x, y = load_svmlight_file(path)
    seconds = time.perf_counter() - started
    np.savez(arrays, data=x.data, indices=x.indices.astype(np.int32), indptr=x.indptr.astype(np.int32), y=y, seconds=seconds)
kept = np.load(arrays)
x, y = csr_matrix((kept["data"], kept["indices"], kept["indptr"])), kept["y"]
started = time.perf_counter() - float(kept["seconds"])
cost = 1 / (lam * x.shape[0])
if peer.startswith("liblinear"):
    from liblinear import liblinearutil

    # Conversion to LIBLINEAR's own rows counts as reading.
    problem = liblinearutil.problem(y, x)
read_seconds = time.perf_counter() - started


def fit(tolerance):
    """Gives the seconds taken, the weights and the intercept."""
    started = time.perf_counter()
    if peer.startswith("liblinear"):
        assert not has_intercept
        model = liblinearutil.train(problem, f"-q -s {peer.split('-')[1]} -c {cost} -e {tolerance}")
        seconds = time.perf_counter() - started
        return seconds, model.get_labels()[0] * np.array(model.get_decfun()[0]), 0
    settings = dict(C=cost, tol=tolerance, fit_intercept=has_intercept, max_iter=10_000, random_state=0)
    model = LinearSVC(loss="hinge", **settings) if loss == "hinge" else LogisticRegression(solver=peer, **settings)
    model.fit(x, y)
    return time.perf_counter() - started, model.coef_[0], np.ravel(model.intercept_)[0]


for tolerance in map(float, sys.argv[7:]):
    fit_seconds, w, b = fit(tolerance)
    margins = y * (x @ w + b)
    losses = np.maximum(0, 1 - margins) if loss == "hinge" else np.logaddexp(0, -margins)
    objective = lam / 2 * w @ w + losses.mean()
    if objective <= target:
        break
print(json.dumps(dict(objective=objective, tolerance=tolerance, readSeconds=read_seconds, fitSeconds=fit_seconds)))
