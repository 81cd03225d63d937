# xu2010: a six-tag CRF over subwords. To find new words in unsegmented text, add options.raw=FILE.
system: subword_crf
options:
  english: true
  # The OOV rules of section 3.1.
  punctuation: true
  connectors: true
  reduplication: true
  digit_templates: true
  # The IV rules of section 3.2.
  long_words: true
  unique_splits: true
