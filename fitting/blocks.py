"""The PyTorch version of `analytics.dsp.rhythm.network.forward`, and the file that `load_layers` reads."""

from pathlib import Path

import numpy as np
from torch import Tensor, nn

Layer = tuple[Tensor, Tensor]
"""Weights as (tap, input, output), and a bias."""


def block(inputs: int, outputs: int, taps: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    """Return a convolution, a normalisation and a ReLU. It is two-dimensional because PyTorch is then faster."""
    padding = (0, taps // 2 * dilation)
    convolution = nn.Conv2d(inputs, outputs, (1, taps), (1, stride), padding, (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def as_layer(module: nn.Module) -> Layer:
    """Return the layer that a block, a bare convolution or a linear map amounts to."""
    if isinstance(module, nn.Linear):
        return module.weight.T[None], module.bias
    if isinstance(module, nn.Sequential):
        module = nn.utils.fuse_conv_bn_eval(module[0], module[1])
    return module.weight[:, :, 0].permute(2, 1, 0), module.bias


def save_layers(modules: list[nn.Module], path: Path) -> None:
    arrays = {}
    for index, (weights, bias) in enumerate(map(as_layer, modules)):
        arrays |= {f"weights{index}": weights.detach().half().numpy(), f"bias{index}": bias.detach().numpy()}
    np.savez_compressed(path, **arrays)
