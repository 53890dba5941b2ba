# Segments generated customers, and chooses how many segments by the silhouette of held-out rows.
name: customer-segments
source: data/generated-customers.jsonl
ignore: [customer]
stages:
  - use: standard-scaler
  - use: kmeans
grid:
  k: [2, 3, 4, 5, 6]
metric: silhouette
