"""Whether a reopened posterior holds together. Kernels do not check their indices, so this does."""

import numpy as np

from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.draws import Curves
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.model import SPathModel
from spath_core.posterior.result import Posterior


def check_soundness(posterior: Posterior) -> None:
    """Raise a ValueError unless every array has its shape, and every index points into its array."""
    model, draws, n = posterior._model, posterior._draws, len(posterior._draws.option)
    timeline, shapes = model.timeline, posterior.shapes
    _need(posterior.method in METHODS and isinstance(posterior.log_evidence, float | None))
    _need(isinstance(draws.chains, int) and n >= draws.chains >= 1 and n % draws.chains == 0)
    _need(
        shapes is None or (set(shapes.shapes) <= set(SHAPES) and 0 < shapes.table["probability"].max() <= 1)
    )
    _rising(timeline.knots)
    _numbers(timeline.at_risk, timeline.knots.shape)
    _numbers(timeline.exposure, timeline.knots.shape)
    _indices(timeline.events, posterior.data.n_events + 1, len(timeline.knots))
    _need((np.diff(timeline.events) >= 0).all())
    for arm in model.arms:
        _check_arm(arm)
    for option in model.options:
        _need(
            option.shape in SHAPES and SHAPES[option.shape].turns == isinstance(option.turning_point, float)
        )
        _indices(np.array(option.arms), len(model.arms), len(option.arms))
    _indices(draws.option, len(model.options), n)
    _numbers(np.abs(draws.coefficients), (n, len(posterior._design.terms)))
    _check_curves(draws.curves, n)
    _need(len({cells.event is None for cells in draws.cells}) == 1)
    for cells, mesh in zip(draws.cells, draws.meshes, strict=True):
        _check_cells(model, cells, mesh, n)
    for chances in draws.chances or ():
        _check_sizes(model, chances)
        _numbers(chances.probability, chances.size.shape)
        _need((np.diff(chances.event) >= 0).all() and isinstance(chances.weight, float))
    if draws.option_probability is not None:
        _numbers(draws.option_probability, (len(model.options),))


def _need(holds: object) -> None:
    if not holds:
        raise ValueError("The parts of the analysis do not fit together.")


def _numbers(array: np.ndarray, shape: tuple[int, ...]) -> None:
    _need(array.dtype == np.float64 and array.shape == shape and np.isfinite(array).all())


def _rising(array: np.ndarray) -> None:
    _numbers(array, (len(array),))
    _need(len(array) > 1 and (np.diff(array) > 0).all())


def _indices(array: np.ndarray, below: int | np.ndarray, length: int) -> None:
    _need(array.dtype == np.int64 and array.shape == (length,) and ((array >= 0) & (array < below)).all())


def _check_arm(arm: Arm) -> None:
    _rising(arm.edges)
    _need(isinstance(arm.alpha, float) and arm.alpha < 1 and arm.n_components > 0 and len(arm.legs) in (1, 2))
    _need(all(abs(leg.sign) == 1 and leg.start < leg.end and np.isfinite(leg.origin) for leg in arm.legs))
    for table in (arm.mass, arm.rate):
        _numbers(table, (arm.n_components, len(arm.edges) - 1))
        _need(table.min() >= 0)


def _check_curves(curves: Curves, n: int) -> None:
    steps = len(curves.end)
    _indices(curves.first, steps + 1, n + 1)
    _numbers(curves.level, (steps,))
    _need((np.diff(curves.first) > 0).all() and curves.end.shape == (steps,) and (curves.end > 0).all())
    _need((curves.end[curves.first[1:] - 1] == np.inf).all())


def _check_cells(model: SPathModel, cells: Cells, mesh: np.ndarray, n: int) -> None:
    rows = len(cells.draw)
    _rising(mesh)
    _indices(cells.draw, n, rows)
    _indices(cells.count, len(cells.size) + 1, rows)
    _check_sizes(model, cells)
    for values in (cells.location, cells.exposure):
        _numbers(values, cells.size.shape)
    _need(cells.count.sum() == len(cells.size) and cells.component.shape == (rows,))
    if cells.mesh_exposure is not None:
        _numbers(cells.mesh_exposure, (rows, len(mesh)))


def _check_sizes(model: SPathModel, part: Cells | CellProbabilities) -> None:
    _indices(np.array([part.arm]), len(model.arms), 1)
    arm, components = model.arms[part.arm], np.atleast_1d(part.component)
    n_events = arm.n_events(model.timeline)
    _indices(components, arm.n_components, len(components))
    if part.event is not None:
        _indices(part.event, n_events, len(part.size))
    _indices(part.size - 1, n_events if part.event is None else part.event + 1, len(part.size))
