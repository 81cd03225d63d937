"""Run by test_kernel.py, under the sanitizers: kernel_fuzz.py KERNEL_LIBRARY MODEL."""

import ctypes
import importlib.util
import random
import sys

from torchseg.runtime import _kernel as installed
from torchseg.runtime.modelfile import ModelFile
from torchseg.runtime.words import Words, forced_words, tries

spec = importlib.util.spec_from_file_location("_kernel", sys.argv[1])
sanitized = importlib.util.module_from_spec(spec)
generator = random.Random(0)
file = ModelFile(sys.argv[2])
COMMON = "我们中国人民共和发展经济的了a1. \0\ud800\udfff\uffff\U0010ffffé🇨\u200d"


def random_text():
    length = generator.choice([0, 1, 2, 3, 20, 253, 254, 255, 256, 257, 1023, 1024, 1025, 3000])
    top = generator.choice([0x80, 0x100, 0x10000, 0x110000, 0, 0, 0])
    if generator.random() < 0.1:
        return "中" * length
    return "".join(
        chr(generator.randrange(top)) if top else generator.choice(COMMON) for _ in range(length)
    )


words = ["".join(generator.choices(COMMON, k=generator.randint(2, 4))) for _ in range(300)]
hints, forced, gaps = tries(
    Words(dict.fromkeys([*words, "中" * 255], 255)) | forced_words([*words[:30], "中" * 255])
)
added = {"hint keys": hints.keys, "hint values": hints.values, "forced keys": forced.keys}
added |= {"forced values": forced.values, "forced gaps": gaps}
tables = {}


def table(name):
    return tables.setdefault(name, bytes(added[name] if name in added else file.buffer(name)))


def exact(data):
    """A copy with nothing after it, so that reading one byte too far is caught."""
    return (ctypes.c_char * len(data)).from_buffer_copy(data)


reference, kernel = (
    installed.Kernel(table, True),
    sanitized.Kernel(lambda name: exact(table(name)), True),
)
texts = [random_text() for _ in range(300)]
assert list(map(kernel.cut, texts)) == kernel.cut_batch(texts) == reference.cut_batch(texts)
assert kernel.cut_lines(texts) == reference.cut_lines(texts)

accepted = refused = 0
for name in sorted(tables) * 20:
    data = bytearray(tables[name])
    if generator.random() < 0.3:
        del data[generator.choice([0, -1, -2, -8, -32, len(data) // 2]) :]
    for _ in range(generator.choice([1, 1, 3, 200]) if data else 0):
        data[generator.randrange(len(data))] = generator.choice([0, 1, 127, 128, 255])
    damaged = {**tables, name: data}
    try:
        kernel = sanitized.Kernel(lambda name, damaged=damaged: exact(damaged[name]), True)
    except ValueError:
        refused += 1
        continue
    accepted += 1
    for text in generator.sample(texts, 10):
        assert "".join(kernel.cut(text)) == text
        kernel.cut_lines([text])
print(accepted, refused)
