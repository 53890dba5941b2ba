# Tells spam from wanted mail by its words.
name: spam-filter
source: data/mail.jsonl
label: label
stages:
  - use: tokenizer
  - use: count-vectorizer
    minDF: 3
  - use: idf
  - use: normalizer
  - use: logistic-regression
    l2: 0.00001
