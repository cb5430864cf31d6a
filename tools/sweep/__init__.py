"""`compare` or `synth` over a grid of parameters, in local processes or on a Dask cluster."""

from ._sweep import sweep

__all__ = ["sweep"]
