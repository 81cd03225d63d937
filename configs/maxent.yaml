# The maxent layer alone, with templates (a) to (c).
extends: baseline.yaml
trigram:
  enabled: false
