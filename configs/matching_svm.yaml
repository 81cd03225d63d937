# goh2005: pairwise max-margin classifiers over characters and both matchers' tags.
system: matching_svm
options:
  dictionary_share: 0.5
