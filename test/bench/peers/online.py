"""River's FTRL, testing on each row and then learning from it. Arguments: LibSVM file, alpha, beta, l1, l2."""
import json
import math
import sys
import time

from river import linear_model, optim
from sklearn.datasets import load_svmlight_file

path, *rates = sys.argv[1:]

started = time.perf_counter()
x, y = load_svmlight_file(path)
indices, values, offsets = x.indices.tolist(), x.data.tolist(), x.indptr.tolist()
# River's own intercept is not learned by FTRL, so a constant feature stands for it.
rows = [{**dict(zip(indices[a:b], values[a:b])), -1: 1.0} for a, b in zip(offsets, offsets[1:])]
labels = (y > 0).tolist()
read = time.perf_counter()

model = linear_model.LogisticRegression(optim.FTRLProximal(*map(float, rates)), intercept_lr=0)
loss = 0.0
for row, label in zip(rows, labels):
    loss -= math.log(model.predict_proba_one(row)[label])
    model.learn_one(row, label)
fitted = time.perf_counter()

print(json.dumps({"readSeconds": read - started, "fitSeconds": fitted - read, "logLoss": loss / len(rows)}))
