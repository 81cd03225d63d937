"""Private: model files, compiling, the two engines and TorchScript export."""
