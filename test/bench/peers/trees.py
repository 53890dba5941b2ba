"""Fits LightGBM's boosting or scikit-learn's forest on a CSV file, and prints its times and test AUC."""

import json
import os
import sys
import time

import pandas
from sklearn.metrics import roc_auc_score

kind, training, test = sys.argv[1:4]
trees, depth = map(int, sys.argv[4:6])
threads = len(os.sched_getaffinity(0))


def read(path):
    frame = pandas.read_csv(path, engine="pyarrow")
    return frame.drop(columns="label").to_numpy(), frame["label"].to_numpy()


if kind == "gbt":
    from lightgbm import LGBMClassifier

    # The same trees as ours: full to the depth, on 255 bins, with the same step and penalty.
    model = LGBMClassifier(
        n_estimators=trees,
        max_depth=depth,
        num_leaves=2**depth,
        learning_rate=0.1,
        reg_lambda=1,
        max_bin=255,
        n_jobs=threads,
        verbose=-1,
    )
else:
    from sklearn.ensemble import RandomForestClassifier

    model = RandomForestClassifier(trees, max_depth=depth, max_features=6, n_jobs=threads, random_state=0)

started = time.perf_counter()
x, y = read(training)
was_read = time.perf_counter()
model.fit(x, y)
was_fitted = time.perf_counter()
x, y = read(test)
auc = roc_auc_score(y, model.predict_proba(x)[:, 1])
print(json.dumps({"readSeconds": was_read - started, "fitSeconds": was_fitted - was_read, "auc": auc}))
