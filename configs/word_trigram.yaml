# li2015 4.3: a word trigram model over a dictionary lattice.
system: word_trigram
