"""read.py csv|libsvm FILE: the seconds that pandas or scikit-learn takes, and the bytes of the rows as blocks."""
import json
import sys
import time

kind, path = sys.argv[1:]
if kind == "csv":
    from pandas import read_csv as read
else:
    from sklearn.datasets import load_svmlight_file as read

started = time.perf_counter()
data = read(path)
seconds = time.perf_counter() - started

if kind == "csv":
    rows, block_bytes = len(data), 8 * data.size
else:
    # A double and an index for each non-zero, and a label and an offset for each row.
    rows = data[0].shape[0]
    block_bytes = 12 * (data[0].nnz + rows)
print(json.dumps({"readSeconds": seconds, "rows": rows, "blockMb": int(block_bytes) / 2**20}))
