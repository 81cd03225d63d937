# The baseline on the SIGHAN 2005 MSR corpus. Add data.folder=DIR, the bakeoff's icwb2-data folder.
extends: baseline.yaml
data:
  train: "{folder}/training/msr_training.utf8"
  format: words
