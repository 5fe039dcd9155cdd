"""A step is a rule with its settings. The names of its files hold a fingerprint of all that they depend on.

So a file that exists is right, whatever Snakemake's rerun triggers are, and whether or not its records were kept.
"""

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from rlargest.version import Code, code_of


@dataclass(frozen=True)
class Step:
    """`output` is the pattern of the rule's files. `lineage` has its fingerprint, and those of all steps before it."""

    output: str
    fingerprint: str
    lineage: frozenset[str]
    code: Code
    settings: dict[str, Any]

    @classmethod
    def of(cls, script: Path, output: Path, after: Sequence["Step"], settings: dict[str, Any]) -> Self:
        """From the script, the steps whose files it reads, and all else that it is given."""
        code = code_of(script)
        # NumPy would otherwise round an array, and leave out the middle of a long one.
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            text = ascii([code.digest, [step.fingerprint for step in after], sorted(settings.items())])
        fingerprint = hashlib.sha256(text.encode()).hexdigest()[:16]
        lineage = frozenset([fingerprint]).union(*(step.lineage for step in after))
        return cls(str(output.with_suffix(f".{fingerprint}{output.suffix}")), fingerprint, lineage, code, settings)

    @property
    def params(self) -> dict[str, Any]:
        """For the rule. They are functions, because Snakemake would take braces in plain values for wildcards."""
        values = self.settings | {"fingerprint": self.fingerprint, "code": self.code}
        return {name: lambda wildcards, value=value: value for name, value in values.items()}
