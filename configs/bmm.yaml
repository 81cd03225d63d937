# Backward maximum matching (goh2005 3.1).
extends: fmm.yaml
options:
  direction: backward
