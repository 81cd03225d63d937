import argparse

from torchseg.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_segmenter(parser)
    parser.add_argument("--out", required=True, metavar="FILE.pt")


def run(arguments: argparse.Namespace) -> None:
    from torchseg.runtime.export import export

    segmenter = options.load_segmenter(arguments, arguments.model)
    options.refuse_overwriting(
        arguments.out, [segmenter._file.path, *arguments.words, *arguments.hints]
    )
    export(segmenter._torch.decoder, arguments.out)
