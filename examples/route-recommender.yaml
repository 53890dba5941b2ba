# Recommends destinations to an airport, from where airports like it already fly.
name: route-recommender
source: data/routes.jsonl
ignore: [flights]
stages:
  - use: als
    user: origin
    item: destination
    implicit: true
    numFactors: 8
    lambda: 3
