# The baseline on the SIGHAN 2005 PKU corpus. Add data.folder=DIR, the bakeoff's icwb2-data folder.
extends: baseline.yaml
data:
  train: "{folder}/training/pku_training.utf8"
  format: words
