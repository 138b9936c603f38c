"""Draws of whole hazard curves given the cells: the heights Q of equation (10), and μ* of Theorem 2.1
(iii).

μ* has infinitely many atoms when α ≥ 0, so one atom replaces all those in each piece of the mesh. Its height
has the mean and the variance of their total, and the same distribution where G = 1/β + g is constant.
"""

import math
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.cells import Cells
from spath_core.models.spaths.integrals import power_integral, power_quantile
from spath_core.models.spaths.mesh import Mesh, exposure_on
from spath_core.models.spaths.model import SPathModel

_MAX_PARTS = 8.0  # where rejection sampling needs more parts, a shifted gamma variable is close enough
_MIN_STEP = 1e-9  # a smaller share of the hazard joins the next step, which keeps curves short


@dataclass(frozen=True, eq=False)
class CurveSteps:
    """Pieces of drawn hazards. In its `draw`, the hazard is `level` from the step before up to `end`."""

    draw: Ints
    end: Floats
    level: Floats


def draw_curves(model: SPathModel, cells: Cells, rng: np.random.Generator) -> CurveSteps:
    """Draw Q and μ* for each row of `cells`, and return the arm's part of the hazard in order of time."""
    mesh = model.mesh(cells.arm)
    exposure = cells.mesh_exposure
    if exposure is None:
        exposure = exposure_on(model.timeline, mesh.segments, mesh.x)[None]
    atoms = _atoms(model, cells)
    rows, ends, levels = _draw_curves(mesh, exposure, cells.component, cells.count, atoms, rng)
    return CurveSteps(cells.draw[rows], ends, levels)


def draw_atoms(model: SPathModel, cells: Cells, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """For one row of `cells`: the locations x of all the atoms in order, and the hazard just below each."""
    mesh = model.mesh(cells.arm)
    origin = -min(mesh.x[0], 0.0)
    straight = mesh._replace(segments=np.array([[1.0, -np.inf, np.inf, origin]]))
    assert cells.mesh_exposure is not None
    _, ends, levels = _draw_curves(
        straight, cells.mesh_exposure, cells.component, cells.count, _atoms(model, cells), rng
    )
    return ends[:-1] - origin, levels[:-1]


def _atoms(model: SPathModel, cells: Cells) -> Floats:
    """The cells' locations, sorted within each row, and the shapes and rates of their heights' gamma laws."""
    arm = model.arms[cells.arm]
    atoms = np.stack([cells.location, cells.size - arm.alpha, cells.exposure + cells.prior_rates(arm)])
    return atoms[:, np.lexsort((cells.location, cells.row))].copy()


@kernel
def draw_stable(alpha: float, mass: float, rng: np.random.Generator) -> float:
    """Draw a stable variable with Laplace transform exp(−mass · s^α/α), by Kanter's formula."""
    angle = math.pi * (1 - rng.random())
    tilt = math.log(math.sin((1 - alpha) * angle) / rng.standard_exponential()) * (1 - alpha)
    log = (math.log(mass / alpha / math.sin(angle)) + tilt) / alpha + math.log(math.sin(alpha * angle))
    return math.exp(min(log, 300.0))


@kernel
def draw_total(alpha: float, mass: float, rate: float, rng: np.random.Generator) -> float:
    """Draw the total of μ* on a piece with a constant G = `rate` and η = `mass`.

    It is the sum of the atoms z with intensity mass · z^(−α−1) e^(−rate · z)/Γ(1−α): a gamma variable at α =
    0, a compound Poisson one below 0, an inverse Gaussian one at ½, and otherwise a tempered stable one.
    """
    if rate == 0:
        return draw_stable(alpha, mass, rng)
    shape = mass * rate**alpha
    if abs(alpha) < 1e-8:
        return rng.standard_gamma(shape) / rate
    if alpha < 0:
        return rng.standard_gamma(-alpha * rng.poisson(min(shape / -alpha, 1e18))) / rate
    if alpha == 0.5 and shape > 1e-3:
        return rng.wald(shape, 2 * shape * shape) / rate
    if shape / alpha > _MAX_PARTS:  # the first three cumulants are exact
        spread = 1 - alpha / 2
        return (
            shape * alpha / 2 / spread + spread * rng.standard_gamma(shape * (1 - alpha) / spread**2)
        ) / rate
    parts, total = math.ceil(shape / alpha), 0.0
    for _ in range(parts):
        height = draw_stable(alpha, shape / parts, rng)
        while height > rng.standard_exponential():
            height = draw_stable(alpha, shape / parts, rng)
        total += height
    return total / rate


@kernel
def _match_cumulants(mesh: Mesh, exposure: Floats, component: int, out: Floats) -> None:
    """Find for each piece the mass and constant G that give μ* the same mean and variance.

    Row k of `out` gets G at the start of piece k, its rise over the piece, that mass and that constant.
    """
    for k in range(len(mesh.x) - 1):
        low, rise = mesh.rate[component, k] + exposure[k], max(exposure[k + 1] - exposure[k], 0.0)
        alpha, mass, rate = mesh.alpha, mesh.mass[component, k], 0.0
        if mass > 0 and low + rise > 0:
            unit = low + rise
            mean = power_integral(low / unit, rise / unit, 1.0, alpha - 1)
            second = power_integral(low / unit, rise / unit, 1.0, alpha - 2)
            # Where G starts at 0 the variance is infinite, so the mass and the mean are matched instead.
            ratio = mean / second if low > 0 else mean ** (1 / (alpha - 1))
            mass, rate = mass * mean * ratio ** (1 - alpha), ratio * unit
        out[k, 0], out[k, 1], out[k, 2], out[k, 3] = low, rise, mass, rate


@kernel
def _draw_curves(
    mesh: Mesh, exposure: Floats, components: Ints, counts: Ints, atoms: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Merge the cells' atoms with those of μ* into steps. Returns each step's row, end and level.

    The three rows of `atoms` are the cells' locations, sorted within each draw, and the shapes and rates of
    the gamma laws (10) of their heights. `exposure` has one row for all draws, or one for each.
    """
    alpha, segments, n_pieces = mesh.alpha, mesh.segments, len(mesh.x) - 1
    room = len(segments) * (len(counts) * (n_pieces + 1) + atoms.shape[1])
    rows, ends, levels = np.empty(room, np.int64), np.empty(room), np.empty(room)
    matched, known = np.empty((len(mesh.mass), n_pieces, 4)), np.zeros(len(mesh.mass), np.bool_)
    x, hazard = np.empty(n_pieces + atoms.shape[1] + 1), np.empty(n_pieces + atoms.shape[1] + 1)
    used = first = 0
    for row in range(len(counts)):
        v = components[row]
        if len(exposure) > 1 or not known[v]:
            _match_cumulants(mesh, exposure[row if len(exposure) > 1 else 0], v, matched[v])
            known[v] = True
        # From the far end of the arm backwards. The hazard is hazard[i] between x[i + 1] and x[i].
        x[0], hazard[0], steps, level = math.inf, 0.0, 1, 0.0
        c, k, pending, where = first + counts[row] - 1, n_pieces, 0.0, 0.0
        while c >= first or k > 0 or pending > 0:
            if pending == 0 and k > 0:
                k -= 1
                if matched[v, k, 2] > 0:
                    pending = draw_total(alpha, matched[v, k, 2], matched[v, k, 3], rng)
                    along = power_quantile(matched[v, k, 0], matched[v, k, 1], alpha - 1, rng.random())
                    where = mesh.x[k] + along * (mesh.x[k + 1] - mesh.x[k])
                continue
            if c >= first and (pending == 0 or atoms[0, c] > where):
                position, height = atoms[0, c], rng.standard_gamma(atoms[1, c]) / atoms[2, c]
                c -= 1
            else:
                position, height, pending = where, pending, 0.0
            level += height
            if level > hazard[steps - 1] * (1 + _MIN_STEP):
                x[steps], hazard[steps] = position, level
                steps += 1
        first += counts[row]
        x[steps] = -math.inf
        for segment in range(len(segments)):
            sign, start, end, origin = (
                segments[segment, 0],
                max(segments[segment, 1], 0.0),
                segments[segment, 2],
                segments[segment, 3],
            )
            for i in range(steps):
                step = steps - 1 - i if sign > 0 else i
                until = origin + x[step] if sign > 0 else origin - x[step + 1]
                if until > start:
                    rows[used], ends[used], levels[used] = row, min(until, end), hazard[step]
                    used += 1
                if until >= end:
                    break
    return rows[:used].copy(), ends[:used].copy(), levels[:used].copy()
