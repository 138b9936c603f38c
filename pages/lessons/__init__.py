"""The lessons, by their names in the URL. Their words are in assets/lessons.toml.

Each reads its values from a scene, and returns the function that draws its picture from those values.
"""

from pages.lessons import bins, exact, hazard, measure, paths, posterior, priors, samplers, theorem

LESSONS = {
    "hazard": hazard.read,
    "bins": bins.read,
    "measure": measure.read,
    "priors": priors.read,
    "posterior": posterior.read,
    "paths": paths.read,
    "theorem": theorem.read,
    "samplers": samplers.read,
    "exact": exact.read,
}


def translate(url: dict[str, str]) -> dict[str, str]:
    """Send the links of version 0.1 to the lesson and view that take their parameters."""
    if url.get("lesson") == "measure" and url.keys() & {"mass", "scale", "alpha"}:
        return {"alpha": "0.7", **url, "lesson": "priors"}
    if url.get("lesson") == "samplers" and "moves" in url:
        return {"view": "chain", **url}
    return url
