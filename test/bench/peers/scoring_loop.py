"""A batched, exactly-once scoring loop, as a Python team would write it. Arguments: BROKERS INPUT OUTPUT COUNT."""
import json
import sys
import time

import numpy as np
from confluent_kafka import Consumer, Producer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

brokers, source, target, count = *sys.argv[1:4], int(sys.argv[4])
columns = [f"x{j}" for j in range(10)]
sample = np.random.default_rng(0).normal(size=(100, len(columns)))
model = make_pipeline(StandardScaler(), LogisticRegression()).fit(sample, (sample[:, 0] > 0).astype(int))

producer = Producer({"bootstrap.servers": brokers, "transactional.id": target})
consumer = Consumer({
    "bootstrap.servers": brokers,
    "group.id": target,
    "auto.offset.reset": "earliest",
    "enable.auto.commit": False,
    "fetch.queue.backoff.ms": 10,
})
producer.init_transactions()
producer.list_topics(target)
consumer.subscribe([source])

done, started = 0, None
while done < count:
    messages = consumer.consume(min(10_000, count - done), 1)
    if not messages:
        continue
    started = started or time.perf_counter()
    rows = [json.loads(message.value()) for message in messages]
    chances = model.predict_proba(np.array([[row[name] for name in columns] for row in rows])).tolist()
    producer.begin_transaction()
    for message, (no, yes) in zip(messages, chances):
        value = json.dumps({"prediction": int(yes > no), "probabilities": {"0": no, "1": yes}})
        place = f"{source}:{message.partition()}:{message.offset()}"
        producer.produce(target, value, message.key(), headers=[("model", "m@1"), ("source", place)])
    producer.send_offsets_to_transaction(consumer.position(consumer.assignment()), consumer.consumer_group_metadata())
    producer.commit_transaction()
    done += len(messages)
print(json.dumps({"seconds": time.perf_counter() - started}))
consumer.close()
