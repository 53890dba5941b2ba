"""One fit by Spark MLlib on local[2], with its data cached and the JVM warmed by a fit on a sample.

Arguments: the stage as Millrace names it, the training file, a test file, and Spark's parameters as JSON.
"""
import json
import re
import sys
import time

from pyspark.ml import classification, clustering, evaluation, recommendation
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import SparkSession
from pyspark.sql.functions import col

stage, training, test, params = *sys.argv[1:4], json.loads(sys.argv[4])
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.memory", "4g")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", "2")
    .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
    .getOrCreate()
)


def read(path):
    if path.endswith(".libsvm"):
        rows = spark.read.format("libsvm").option("numFeatures", "47000").load(path)
        return rows.withColumn("label", (col("label") > 0).cast("double"))
    with open(path) as file:
        names = file.readline().strip().split(",")
    if stage == "als":
        return spark.read.csv(path, header=True, schema="user int, item int, rating float")
    rows = spark.read.csv(path, header=True, schema=", ".join(f"{name} double" for name in names))
    return VectorAssembler(inputCols=names[1:], outputCol="features").transform(rows).select("label", "features")


def objective(model):
    return model.summary().objectiveHistory[-1] if stage == "svm" else model.summary.objectiveHistory[-1]


def auc(model):
    return evaluation.BinaryClassificationEvaluator(rawPredictionCol="probability").evaluate(model.transform(read(test)))


def rmse(model):
    return evaluation.RegressionEvaluator(labelCol="rating").evaluate(model.transform(read(test)))


learner, quality = {
    "svm": (classification.LinearSVC, objective),
    "logistic-regression": (classification.LogisticRegression, objective),
    "als": (recommendation.ALS, rmse),
    "kmeans": (clustering.KMeans, lambda model: model.summary.trainingCost),
    "random-forest": (classification.RandomForestClassifier, auc),
    "gbt": (classification.GBTClassifier, auc),
}[stage]

started = time.perf_counter()
rows = read(training).coalesce(2).cache()
rows.count()
read_seconds = time.perf_counter() - started

brief = {"maxIter": min(params["maxIter"], 10) // 2} if "maxIter" in params else {}
learner(**{**params, **brief}).fit(rows.sample(0.02, seed=1))
started = time.perf_counter()
model = learner(**params).fit(rows)
fit_seconds = time.perf_counter() - started

with open(f"/proc/{spark._jvm.ProcessHandle.current().pid()}/status") as status:
    peak_kb = int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
print(json.dumps({"readSeconds": read_seconds, "fitSeconds": fit_seconds, "quality": quality(model), "jvmMb": peak_kb / 1024}))
