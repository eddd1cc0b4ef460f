"""The second-order reliability method: FORM, with each design point corrected for curvature."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, System
from orchestrator.methods.evaluator import Evaluator
from orchestrator.methods.form.curvature import curvatures, stencil
from orchestrator.methods.form.findings import Point
from orchestrator.methods.form.method import conclude, linear_system
from orchestrator.methods.form.search import find_design_points
from orchestrator.methods.second_order import FORMULAS, second_order_index
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import LimitStates
from orchestrator.probability.normal import index_at_share

# Second differences amplify noise by the inverse square of the step.
SOLVER_STEPS, FORMULA_STEPS = (0.3,), (0.2, 0.1)
NEGLIGIBLE_SHARE = 1e-5
STEP_TOLERANCE = 0.1


def sorm(model: LimitStates, settings: Settings, rng: np.random.Generator) -> Estimate:
    evaluate = Evaluator(model, settings.max_evaluations)
    findings = find_design_points(evaluate, settings, rng)
    least = min((max(point.plane.beta, 0) for point in findings.points), default=0)
    points = [p for p in findings.points if p.plane.beta < index_at_share(least, NEGLIGIBLE_SHARE)]
    progress.stage("measuring curvatures")
    kappas = _measure(evaluate, points)
    shifts: dict[str, dict[Point, float]] = {formula: {} for formula in FORMULAS}
    for point, kappa in kappas.items():
        for formula in FORMULAS:
            if (beta := second_order_index(formula, point.plane.beta, kappa)) is not None:
                shifts[formula][point] = beta - point.plane.beta
    best = {p: shift for formula in reversed(FORMULAS) for p, shift in shifts[formula].items()}
    notes = [note for point in points if (note := _fallback_note(point, shifts))]
    if evaluate.exhausted and findings.converged:
        notes = ["Not converged: max_evaluations leaves too few for curvatures; FORM is kept."]
    findings = replace(
        findings,
        converged=findings.converged and not evaluate.exhausted,
        warnings=findings.warnings + list(dict.fromkeys(notes)),
    )

    def system(moved: dict[Point, float]) -> System:
        # With the same integration points, the results differ by their formulas alone.
        return linear_system(findings, moved, deepcopy(rng))

    details = {
        f"{formula}_beta": system(moved).beta if len(moved) == len(points) else None
        for formula, moved in shifts.items()
    } | {
        "form_beta": system({}).beta,
        "curvatures": [kappas[p].tolist() if p in kappas else None for p in findings.points],
    }
    estimate = conclude(evaluate, findings, system(best), rng)
    return replace(estimate, details=details | estimate.details)


def _measure(evaluate: Evaluator, points: list[Point]) -> dict[Point, Floats]:
    """Curvatures where they exist, in one call. Formulas take two steps, which exposes a kink."""
    costly = evaluate.model.costly
    steps = SOLVER_STEPS if costly else FORMULA_STEPS
    smooth = [point for point in points if not point.corner]
    stencils = [stencil(point, step, not costly) for point in smooth for step in steps]
    if not stencils or (g := evaluate(np.vstack(stencils))) is None:
        return {}
    margins = iter(np.split(g, np.cumsum([len(u) for u in stencils])))
    found = {}
    for point in smooth:
        kappas = [curvatures(point, next(margins), step, not costly) for step in steps]
        coarse, fine = kappas[0], kappas[-1]
        if coarse is None or fine is None:
            continue
        if (np.abs(coarse - fine) <= STEP_TOLERANCE * (1 + np.abs(coarse))).all():
            found[point] = coarse
    return found


def _fallback_note(point: Point, shifts: dict[str, dict[Point, float]]) -> str | None:
    defined = [formula for formula in FORMULAS if point in shifts[formula]]
    if not defined:
        return (
            f"SORM is undefined for {point.name}, which is not smooth at its design point or "
            "bends too far towards the origin; FORM is kept there."
        )
    if defined[0] != FORMULAS[0]:
        return (
            f"Tvedt's formula is undefined for {point.name}, which is strongly curved; "
            f"{defined[0].title()}'s is used, and may be far off."
        )
    return None
