"""Findings in plain sentences, and how sure the draws must be before one is stated."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any, Self

from spath_core.notes import Note, Severity

FIRM = 0.99
"""The posterior probability from which a claim is stated without a hedge."""
LIKELY = 0.9
"""The posterior probability from which a claim is stated with "probably"."""


class Finding(Note):
    """One sentence of a summary.

    Attributes:
        code: what it is about: "peak", "trend", "shape", "life", "covariates", "strata" or "caution".
        severity: "warning" for a caution about a fit that has warnings, and otherwise "info".
        firm: whether it makes a claim without a hedge.
        facts: the numbers in the sentence, by name.
    """

    firm: bool
    facts: Mapping[str, Any]

    def __new__(
        cls, text: str, code: str = "other", severity: Severity = "info", *, firm: bool = False, **facts: Any
    ) -> Self:
        finding = super().__new__(cls, text, code, severity)
        finding.firm, finding.facts = bool(firm), facts
        return finding

    def led_by(self, words: str, *, firm: bool) -> "Finding":
        """The finding after an opening such as "As fitted". It stays firm only if `firm` is true."""
        text = f"{words}, {self[0].lower()}{self[1:]}"
        return Finding(text, self.code, self.severity, firm=self.firm and firm, **self.facts)


class Summary(str):
    """Findings as text, with a sentence on each line. A notebook shows them as a list.

    Attributes:
        findings: the sentences. Each is a `str` that also has a `code`, `firm` and `facts`.
    """

    findings: tuple[Finding, ...]

    def __new__(cls, findings: Iterable[Finding]) -> Self:
        findings = tuple(findings)
        summary = super().__new__(cls, "\n".join(findings))
        summary.findings = findings
        return summary

    def __getnewargs__(self) -> tuple[Any]:
        return (self.findings,)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a user's dollar signs as mathematics.
        items = "".join(f"<li>{escape(finding)}</li>" for finding in self.findings)
        return f'<ul class="tex2jax_ignore mathjax_ignore">{items}</ul>'
