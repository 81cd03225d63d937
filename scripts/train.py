"""Train a model. The same as `torchseg train`: see docs/training.md."""

import sys

from torchseg.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
