"""Calls a model with NVIDIA's tritonclient, and prints what it saw as JSON. Standard input has the records."""
import json
import sys

import numpy as np
import tritonclient.http as triton
from tritonclient.utils import InferenceServerException, triton_to_np_dtype

address, model, token = sys.argv[1:]
records = json.load(sys.stdin)
client = triton.InferenceServerClient(address)
headers = {"Authorization": f"Bearer {token}"}
metadata = client.get_model_metadata(model, headers=dict(headers))


def infer(is_binary, **options):
    inputs = []
    for field in metadata["inputs"]:
        cells = np.array([record[field["name"]] for record in records], triton_to_np_dtype(field["datatype"]))
        inputs.append(triton.InferInput(field["name"], list(cells.shape), field["datatype"]))
        inputs[-1].set_data_from_numpy(cells, binary_data=is_binary)
    names = [field["name"] for field in metadata["outputs"]]
    outputs = None if is_binary else [triton.InferRequestedOutput(name, binary_data=False) for name in names]
    result = client.infer(model, inputs, outputs=outputs, headers=dict(headers), **options)
    return {name: result.as_numpy(name).tolist() for name in names}


try:
    refusal = client.get_model_metadata("absent", headers=headers)
except InferenceServerException as error:
    refusal = error.message()

seen = {
    "server": client.get_server_metadata(headers)["name"],
    "health": [client.is_server_live(headers), client.is_server_ready(headers)],
    "ready": [client.is_model_ready(model, version, headers) for version in ("", "1", "2")],
    "results": [infer(True), infer(False), infer(True, model_version="1", request_compression_algorithm="gzip")],
    "refusal": refusal,
}
json.dump(seen, sys.stdout, default=bytes.decode)
