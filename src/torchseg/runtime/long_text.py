"""Exact decoding of one very long text in tensors, in linear time and a few bytes a character."""

from itertools import accumulate

import numpy as np
import torch
from torch import Tensor

from torchseg import codes, trellis
from torchseg.hints.matching import Matches, fold_width
from torchseg.runtime.decoder import Decoder
from torchseg.text import layout

BLOCK = 1 << 16  # positions scored at once
CHUNK = 128  # positions that one row of the batch decodes
_CONTEXT = codes.MAX_ENTRY + 2 * codes.MARGIN


def decode_long(decoder: Decoder, text: str, entities: Tensor | None) -> layout.Bools:
    """True where a word ends, as the batched decoder would give."""
    size = -(-(len(text) + codes.MARGIN) // CHUNK) * CHUNK
    device = decoder.alphabet.cells.device

    def window(start: int, stop: int) -> Tensor:
        found = torch.from_numpy(layout.codepoints(text[start:stop]).astype(np.int64))
        padding = (0, stop - start - len(found) + codes.MARGIN)
        return torch.nn.functional.pad(found, padding, value=codes.PAD).to(device)

    blocks = [(start, min(start + BLOCK, size)) for start in range(0, size, BLOCK)]
    classes = b"".join(
        decoder.alphabet(window(a, b)[: b - a])[1].byte().cpu().numpy().tobytes() for a, b in blocks
    )
    gaps = _rule_gaps(decoder, classes).to(device)
    ruled, free_from = gaps.clone(), 0
    for start, stop in blocks if decoder.forced.words.longest else []:
        # The window starts one character early, to see the gap before a word.
        first = max(start, free_from, 1) - 1 if start else 0
        symbols = fold_width(window(first, min(stop + codes.MAX_ENTRY, size)))[: size - first]
        symbols[: bool(start)] = codes.PAD
        span = slice(first, first + len(symbols))
        found = decoder.forced.choose(symbols, ruled[span])
        found = Matches(*(part[found.starts + first < stop] for part in found))
        gaps[span] = decoder.forced.impose(found, gaps[span])
        if len(found.starts):
            free_from = first + int(found.starts[-1] + found.lengths[-1])

    state = trellis.start(torch.zeros(1, device=device))
    packed = torch.empty(size, dtype=torch.uint8)  # bit s: the oldest bit of state s's predecessor
    lanes = torch.arange(8, dtype=torch.uint8, device=device).unsqueeze(1)
    for start, stop in blocks:
        first = max(0, start - _CONTEXT)
        codepoints = window(first, stop + _CONTEXT)
        labels = None
        if entities is not None:
            labels = entities[first : first + len(codepoints)]
            labels = torch.nn.functional.pad(labels, (0, len(codepoints) - len(labels)))
        scores = decoder.scorer(decoder.inputs(codepoints, labels))[start - first : stop - first]
        steps = trellis.by_time(trellis.constrain(scores, gaps[start:stop]).view(-1, CHUNK, 16))
        entries, state = _entry_states(steps, state)
        pointers = trellis.backpointers(steps, trellis.sweep(steps, entries, True)[0])
        packed[start:stop] = (pointers >> 2 << lanes).sum(1).t().flatten()

    # Followed backwards, each pointer names one more bit of the path.
    path = accumulate(
        packed.numpy().tobytes()[::-1], lambda s, p: s >> 1 | (p >> s & 1) << 2, initial=7
    )
    return np.frombuffer(bytes(path), np.uint8)[-2::-1] % 2 == 1


def _rule_gaps(decoder: Decoder, classes: bytes) -> Tensor:
    rules = decoder.rules

    def run(transitions: Tensor, sequence: bytes) -> np.ndarray:
        table = transitions.tolist()
        states = accumulate(sequence, lambda state, item: table[state][item], initial=0)
        return np.fromiter(states, np.int16, len(sequence) + 1)

    before = run(rules.forward_states, classes)[1:]
    after = run(rules.backward_states, classes[::-1])[-2::-1]
    actions = rules.actions[rules.verdicts.long()].cpu().numpy()
    return torch.from_numpy(actions[before, after])


def _entry_states(steps: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
    """The state scores [8, chunks] on entering each chunk, and [8, 1] on leaving the last.

    Every chunk is first swept from each of the 8 states, all chunks at once. That leaves one
    short sequential step for each chunk.
    """
    alone = (torch.eye(8, device=steps.device) - 1).unsqueeze(2) * 1e6
    states, shifts = trellis.sweep(steps.unsqueeze(3), alone.expand(8, 8, steps.shape[-1]), True)
    entries = []
    for transfer in (states[-1] + shifts).unbind(2):  # [to, from]
        entries.append(state)
        state = (transfer + state.t()).amax(1, keepdim=True)
        state = state - state.amax()
    return torch.cat(entries, 1), state
