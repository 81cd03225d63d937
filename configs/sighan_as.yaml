# The baseline on the SIGHAN 2005 AS corpus. Add data.folder=DIR, the bakeoff's icwb2-data folder.
extends: baseline.yaml
data:
  train: "{folder}/training/as_training.utf8"
  format: words
