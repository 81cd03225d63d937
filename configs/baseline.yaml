# The integrated model of li2015 equation 2: the trigram and templates (a) to (c), with no word list.
units:
  fold_script: false
maxent:
  kinds: false
  skip_pair: true
  lexicons: []
  epochs: 10
  learning_rate: 0.5
dictionary:
  factor: false
