# The baseline on the SIGHAN 2005 CITYU corpus. Add data.folder=DIR, the bakeoff's icwb2-data folder.
extends: baseline.yaml
data:
  train: "{folder}/training/cityu_training.utf8"
  format: words
