"""Inputs in one table and outputs in another, row for row."""

import numpy as np

from ..errors import InputError
from ..readers.run_file import RunFile
from .run_frame import RunFrame


class PairedRuns:
    """Two tables side by side, read as one."""

    def __init__(self, inputs: RunFile | RunFrame, outputs: RunFile | RunFrame) -> None:
        if len(inputs) != len(outputs):
            raise InputError(
                f"There are {len(inputs):,} rows of inputs, but {len(outputs):,} rows of outputs.",
                "Give each run a row in both tables, in the same order, with NaN for the outputs of a failed run.",
                outputs.path,
            )
        self.inputs, self.outputs, self.path = inputs, outputs, inputs.path
        self.warnings = inputs.warnings + outputs.warnings
        self.names = inputs.names + [name for name in outputs.names if name not in inputs.names]

    def __len__(self) -> int:
        return len(self.inputs)

    def _holder(self, name: str) -> RunFile | RunFrame:
        return self.outputs if name in self.outputs.names and name not in self.inputs.names else self.inputs

    def find(self, name: str) -> str:
        return self._holder(name).find(name)

    def cells(self, name: str) -> list[str]:
        return self._holder(name).cells(name)

    def is_text(self, name: str) -> bool:
        return self._holder(name).is_text(name)

    def column(self, name: str) -> np.ndarray:
        return self._holder(name).column(name)
