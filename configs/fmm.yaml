# Forward maximum matching (goh2005 3.1). For a word list in place of the corpus, add options.words=FILE.
system: maximum_matching
options:
  direction: forward
  fold: false
  rules: false
