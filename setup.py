"""The native engine. It is optional: without a C compiler the install goes on without it."""

import sys

from setuptools import Extension, setup

KERNEL = "src/torchseg/runtime/kernel"

setup(
    ext_modules=[
        Extension(
            "torchseg.runtime._kernel",
            sources=[f"{KERNEL}/{name}.c" for name in ("module", "tables", "decode")],
            depends=[f"{KERNEL}/{name}.h" for name in ("tables", "decode")],
            extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-fvisibility=hidden"],
            optional=True,
        )
    ]
)
