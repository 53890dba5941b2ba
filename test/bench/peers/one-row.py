"""One row at a time through scikit-learn's scaler, one-hot encoder and linear SVM."""
import json
import sys
import time

import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

path, seconds = sys.argv[1], float(sys.argv[2])
table = pd.read_json(path, lines=True)
labels = table.pop("label").to_numpy()
numbers = [j for j, name in enumerate(table) if pd.api.types.is_numeric_dtype(table[name])]
texts = [j for j in range(table.shape[1]) if j not in numbers]

# Arrays, made beforehand, are its fastest input: a data frame for each row would cost it more.
rows = table.to_numpy(dtype=object)
pipeline = make_pipeline(
    make_column_transformer(
        (StandardScaler(), numbers),
        (OneHotEncoder(handle_unknown="ignore", sparse_output=False), texts),
    ),
    LinearSVC(loss="hinge", C=1, max_iter=100_000),
).fit(rows, labels)


def microseconds_for_a_row():
    started, calls = time.process_time(), 0
    while time.process_time() - started < seconds:
        pipeline.predict(rows[calls % len(rows)][None, :])
        calls += 1
    return (time.process_time() - started) / calls * 1e6


microseconds_for_a_row()
print(json.dumps({"microseconds": microseconds_for_a_row(), "accuracy": pipeline.score(rows, labels)}))
