# The character-tag trigram alone (li2015 equation 1).
extends: baseline.yaml
maxent:
  enabled: false
