# Finds what goes together in generated baskets, and suggests what a shopper has forgotten.
name: basket-rules
source: data/generated-baskets.jsonl
stages:
  - use: fp-growth
    minSupport: 0.05
    minConfidence: 0.5
