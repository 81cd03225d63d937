"""Device placement, checked with meta tensors, and with CUDA where there is a GPU."""

import pytest
import torch

from torchseg import Segmenter, trellis
from torchseg.config import Maxent, Weights
from torchseg.evaluation.scores import score
from torchseg.factors.linear import ngram
from torchseg.factors.tagger import segments
from torchseg.text.corpora import Sentence
from torchseg.training.corpus import make_stream
from torchseg.training.maxent import fit_maxent
from torchseg.training.tagger import fit_tagger
from torchseg.training.weights import fit_weights, likelihood


def test_the_trellis_never_reads_a_value():
    """Meta tensors have no data, so any host synchronisation or stray CPU tensor would raise."""
    scores = torch.zeros(2, 5, 16, device="meta", requires_grad=True)
    constrained = trellis.constrain(scores, torch.zeros(2, 5, dtype=torch.uint8, device="meta"))
    for function in (
        trellis.viterbi,
        trellis.marginals,
        trellis.confidences,
        trellis.log_partition,
    ):
        assert function(constrained).is_meta
    trellis.log_partition(constrained).sum().backward()
    assert scores.grad.is_meta


class NoMixedDevices(torch.utils._python_dispatch.TorchDispatchMode):
    """Meta kernels forgive some mixing of devices that CUDA would not."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        tensors = [
            t
            for t in torch.utils._pytree.tree_leaves(args)
            if isinstance(t, torch.Tensor) and t.dim()
        ]
        assert len({tensor.device for tensor in tensors}) <= 1, function
        if not any(tensor.is_meta for tensor in tensors):
            return function(*args, **(kwargs or {}))
        # Where a result's size depends on the data, pretend that everything matched.
        if function is torch.ops.aten.nonzero.default:
            return args[0].new_empty(args[0].numel(), args[0].dim(), dtype=torch.long)
        if function is torch.ops.aten.repeat_interleave.Tensor:
            return args[0].new_empty(3)
        if function is torch.ops.aten.index.Tensor:
            masks = [i.long() if i is not None and i.dtype == torch.bool else i for i in args[1]]
            return function(args[0], masks)
        return function(*args, **(kwargs or {}))


@pytest.mark.parametrize("name", ["model.safetensors", "factors.safetensors", "unified"])
def test_inference_stays_on_its_device(trained, name):
    path = trained("unified") if name == "unified" else trained("default") / name
    model = (
        Segmenter.load(path, engine="torch").with_words(["梧州"]).with_words(["魂环"], force=False)
    )
    decoder = model._engine.decoder.to("meta")
    rows = torch.zeros(2, 6, dtype=torch.long, device="meta")
    with NoMixedDevices():
        assert trellis.viterbi(decoder.scores(rows, rows.flatten())).is_meta


class Readable(NoMixedDevices):
    """Training logs its losses and brings its result home, so here reading a value gives zeros."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        if function is torch.ops.aten._local_scalar_dense.default and args[0].is_meta:
            return 0.0
        if (
            function is torch.ops.aten._to_copy.default
            and kwargs.get("device") == torch.device("cpu")
            and args[0].is_meta
        ):
            return torch.zeros(args[0].shape, dtype=args[0].dtype)
        return super().__torch_dispatch__(function, types, args, kwargs)


def test_training_stays_on_its_device(trained):
    meta, logged = torch.device("meta"), set()
    decoder = Segmenter.load(trained("baseline") / "factors.safetensors")._engine.decoder
    stream = make_stream([Sentence(["我们", "爱", "北京"], [])], decoder.alphabet)
    columns, templates = {"unit": stream.units}, [ngram("unit", 0)]

    def log(name, *_):
        logged.add(name)

    with Readable():
        fit_maxent(
            "maxent",
            templates,
            columns,
            stream.tags,
            stream.real,
            None,
            Maxent(epochs=1),
            meta,
            log,
        )
        fit_tagger(
            "tagger", templates, columns, stream.tags, 4, segments(stream.real), 1, meta, log, 1
        )
        model = decoder.to(meta).scorer
        loss = likelihood(model, decoder.inputs(stream.units.to(meta)), stream)
        fit_weights(model, ["trigram", "maxent"], loss, loss, Weights(steps=1), log)
    assert logged == {"loss/maxent", "loss/tagger", 0} and model.weights.grad.is_meta


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")
def test_cuda_inference(texts):
    batch = [*texts, "".join(texts)]
    assert Segmenter.load(device="cuda").cut_batch(batch) == Segmenter.load().cut_batch(batch)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")
@pytest.mark.parametrize("config", ["default", "unified"])
def test_cuda_training(trained, config, gold, texts):
    model = Segmenter.load(trained(config, "device=cuda"), device="cuda")
    assert score(gold, model.cut_batch(texts)).f > 0.85
