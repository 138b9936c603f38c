"""The lessons' controls and pictures, by their names in the URL. Their words are in assets/lessons.toml."""

from pages.lessons import exact, hazard, measure, paths, posterior, samplers, theorem

LESSONS = {
    "hazard": hazard.show,
    "measure": measure.show,
    "posterior": posterior.show,
    "paths": paths.show,
    "theorem": theorem.show,
    "samplers": samplers.show,
    "exact": exact.show,
}
