"""Bringing the documents of earlier format versions up to date."""

from spath_core.export.document import read_data_node
from spath_core.likelihood.design import design_of
from spath_core.models.saved import Node

# Version 1 kept notes as bare text. These are known by their first words, and others get "other".
_VERSION_1_NOTES = {
    "Event times were taken as rounded up": ("ties-spread", "info"),
    "Events were taken as found at inspections": ("ties-spread", "info"),
    "Simulated from ": ("simulated", "info"),
    'The method "exact" was chosen': ("method-chosen", "info"),
    'The method "jump" was chosen': ("method-chosen", "info"),
    "Events at time 0 suggest that times were not rounded up": ("rounded-down", "warning"),
}


def _from_version_1(old: Node) -> Node:
    """Version 1 had only the S-path model, at the top of the document. No prior there meant `Gamma()`.

    Its terms were centred on their means, and divided by their standard deviations.
    """

    def classified(texts: list[str], severity: str = "info") -> list[list[str]]:
        kinds = _VERSION_1_NOTES.items()
        return [
            [x, *next((k for start, k in kinds if x.startswith(start)), ("other", severity))] for x in texts
        ]

    data = old["data"] | {"notes": classified(old["data"]["notes"])}
    model = {name: old[name] for name in ("method", "log_evidence", "timeline", "arms", "options", "draws")}
    model["shapes"] = old["shapes"] and old["shapes"] | {"notes": classified(old["shapes"]["notes"])}
    sds = design_of(read_data_node(data)).sds
    return {
        "data": data,
        "settings": old["settings"] | {"prior": old["settings"]["prior"] or {"family": "gamma"}},
        "notes": classified(old["notes"]) + classified(old["warnings"], "warning"),
        "model": model | {"name": "s-paths", "scales": sds, "centre": 0 * sds},
    }


MIGRATIONS = [_from_version_1]
"""The function at index i takes a document of version i + 1 to the next."""
