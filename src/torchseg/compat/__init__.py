"""Ways in from other libraries: `torchseg.compat.jieba` and `torchseg.compat.spacy`."""
