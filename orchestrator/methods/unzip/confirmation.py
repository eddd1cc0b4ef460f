"""Has the solver remove the failed bars of the leading sequences, all in one launch."""

from collections.abc import Iterable

from orchestrator import progress
from orchestrator.estimates import Estimate, Mode
from orchestrator.methods.confirmation import CONFIRMED_SEQUENCES, CONFIRMING, with_solver_checks
from orchestrator.methods.unzip.search import Path
from orchestrator.methods.unzip.states import Points
from orchestrator.methods.unzip.tree import Tree


def with_states_confirmed(
    estimate: Estimate, tree: Tree, modes: Iterable[tuple[Mode, Path]]
) -> Estimate:
    """Each state is checked once, at the design point of the likeliest path through it."""
    progress.stage(CONFIRMING)
    leading = sorted(modes, key=lambda entry: -(entry[0].share or 0))[:CONFIRMED_SEQUENCES]
    points = {b.state: path.plane.point for _, path in reversed(leading) for b in path.branches}
    requests = [
        state.request(state.coordinates(Points.at(tree.model, u[None])))
        for state, u in points.items()
    ]
    shares = dict(zip(points, tree.model.disagreements(requests), strict=True))
    return with_solver_checks(
        estimate,
        [(mode.sequence, [shares[b.state] for b in path.branches]) for mode, path in leading],
    )
