name: fraud
ignore: [id]
stages:
  - use: standard-scaler
  - use: logistic-regression
retrain:
  every: 2000
  window: 1500
  holdout: 500
  metric: accuracy
  margin: 0.1
