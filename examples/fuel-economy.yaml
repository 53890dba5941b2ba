# Predicts a car's miles per gallon from numbers, some of them missing, and a category.
name: fuel-economy
source: data/cars.jsonl
label: Miles_per_Gallon
ignore: [Name]
stages:
  - use: imputer
    strategy: median
  # Economy is positive, and what a car's weight costs is a share of it, so the link is the logarithm.
  - use: glm
    family: gamma
    link: log
