"""Integer codes shared by model files, the tensor code and runtime/kernel/.

TorchScript reads a constant only as a module attribute, so write `codes.CUT`, not `CUT`.
"""

# A tag is two bits: 2 if there is a cut before the character, plus 1 if there is one after it.
M, E, B, S = 0, 1, 2, 3

# What the rules say about a gap. A forced word may end at a SOFT_JOIN, but not at a JOIN.
FREE, CUT, JOIN, SOFT_JOIN = 0, 1, 2, 3

# Texts are laid end to end with MARGIN pads after each. No factor looks further than that.
PAD = 0x110000
MARGIN = 2

# Units that stand for a class of characters. Pads and whitespace are EDGE.
EDGE, LETTER, DIGIT, NUMERAL, RARE_HAN, RARE_SYMBOL = 0, 1, 2, 3, 4, 5
FIRST_CHARACTER = 6

# A unit's kind is its own code if it is below RARE_HAN, or else one of these.
HAN, SYMBOL, DATE = 4, 5, 6
KINDS = 7

# Ambiguity bits of the dictionary coverage status (li2015 4.1).
INCLUDING, CROSSING = 1, 2

# Dictionary words longer than this share one status.
LONGEST_STATUS = 5

# The strength of an ordinary hint. Adaptation gives doubtful words less.
FULL_STRENGTH = 16

# Compiled tag scores are clamped here, which keeps Viterbi exact in 16-bit lanes.
SCORE_LIMIT = 1000

# The longest word-list entry, in characters.
MAX_ENTRY = 255
