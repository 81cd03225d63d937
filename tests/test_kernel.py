"""The C kernel's memory safety and reference counts."""

import gc
import os
import shutil
import subprocess
import sys
import sysconfig
import tracemalloc
from pathlib import Path

import pytest

from torchseg import Segmenter

HERE = Path(__file__).parent


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc on Linux")
@pytest.mark.parametrize(
    ("flags", "config"), [([], "default"), (["-DTORCHSEG_PLAIN_C"], "baseline")]
)
def test_sanitizers_on_any_string_and_damaged_tables(flags, config, trained, tmp_path):
    library = tmp_path / "_kernel.so"
    sources = (HERE.parent / "src/torchseg/runtime/kernel").glob("*.c")
    checks = [
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
        "-Wall",
        "-Wextra",
        "-Werror",
    ]
    include = "-I" + sysconfig.get_paths()["include"]
    subprocess.run(
        ["gcc", "-shared", "-fPIC", "-O1", "-g", include, *checks, *flags, *sources, "-o", library],
        check=True,
    )
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    environment = {
        **os.environ,
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
    }
    command = [sys.executable, HERE / "kernel_fuzz.py", library, trained(config)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    accepted, refused = map(int, done.stdout.split())
    assert accepted > 50 and refused > 50


def test_no_references_leak():
    segmenter = Segmenter.load()
    kernel, text = segmenter._engine._kernel, "中华人民共和国的 internet 用户" * 80

    def work():
        for _ in range(100):
            kernel.cut(text), kernel.cut_batch([text, ""]), kernel.cut_lines([text])
            with pytest.raises(TypeError):
                kernel.cut_batch([text, None])
        segmenter.with_words(["用户"])
        gc.collect()

    work()
    word = kernel.cut(text)[-1]
    counts = sys.getrefcount(text), sys.getrefcount(word)
    tracemalloc.start()
    work()
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (sys.getrefcount(text), sys.getrefcount(word)) == counts
    assert grown < 4000
