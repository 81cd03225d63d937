import json

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

from torchseg import Segmenter, TorchsegError
from torchseg.runtime import modelfile
from torchseg.runtime.modelfile import ModelFile, write_model


@pytest.fixture
def model_bytes(trained):
    return (trained("baseline") / "model.safetensors").read_bytes()


def test_the_safetensors_package_reads_a_model(trained):
    path = trained("unified") / "model.safetensors"
    with safe_open(path, "numpy") as file:
        assert file.metadata()["format_version"] == "1"
        assert json.loads(file.metadata()["config"])["suffixes"]["factor"] == "bias"
        for name, array in ModelFile(path).arrays().items():
            np.testing.assert_array_equal(file.get_tensor(name), array)


def test_the_bundled_model_is_whole_and_small():
    assert ModelFile(modelfile.BUNDLED).compiled  # naming the path makes it check the checksum
    assert sum(array.nbytes for array in ModelFile().arrays().values()) < 30e6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "not a torchseg model"),
        (lambda data: b"\x80\x04 a pickle", "not a torchseg model"),
        (lambda data: data[:100], "damaged"),
        (lambda data: data[:-1], "truncated"),
        (lambda data: data[:-9000] + b"\x55" * 9000, "checksum"),
        (lambda data: data.replace(b'"I16"', b'"I61"', 1), "damaged"),
        (lambda data: data.replace(b'"format_version": "1"', b'"format_version": "2"'), "upgrade"),
    ],
)
def test_bad_files(model_bytes, tmp_path, change, message):
    (tmp_path / "model").write_bytes(change(model_bytes))
    with pytest.raises(TorchsegError, match=message):
        Segmenter.load(tmp_path / "model")


def test_foreign_safetensors(tmp_path):
    save_file({"weight": np.zeros(3)}, tmp_path / "other")
    with pytest.raises(TorchsegError, match="not a torchseg model"):
        Segmenter.load(tmp_path / "other")


def test_a_bad_index_with_a_good_checksum_is_refused(trained, tmp_path):
    file = ModelFile(trained("baseline"))
    arrays = file.arrays()
    write_model(
        tmp_path / "model", arrays | {"tables.rows": arrays["tables.rows"][:2]}, file.config
    )
    with pytest.raises(TorchsegError, match=r"tables\.grams is invalid"):
        Segmenter.load(tmp_path / "model")
