apiVersion: v2
name: millrace
description: Machine learning that lives on Kafka
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.27.0-0'
keywords: [kafka, machine-learning]
