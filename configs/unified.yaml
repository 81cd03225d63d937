# Every kind of hint in the paper's own form (li2015 sections 4 to 7). It runs on the torch engine.
# Add dictionary.words=FILE for an external dictionary.
extends: baseline.yaml
dictionary:
  factor: true
  context: 3
  templates: true
entities:
  factor: true
  maxent: joint
suffixes:
  factor: bias
