import numpy as np
import pytest
from scipy import stats

from orchestrator import Study, StudyError, run
from orchestrator.connection import open_solver
from orchestrator.models.fatigue import responses
from orchestrator.models.problem import Inputs, Problem
from tests.support.oracles import Truss
from tests.support.studies import example, normal, parallel_bars, random_truss

LAW = {
    "paris_coefficient": "C",
    "paris_exponent": 3,
    "initial_crack": 0.5,
    "critical_crack": 20,
    "frequency": 100,
    "inspection_interval": 50,
}


def lognormal(mean, cov, **extra):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **extra}


def fatigued(tables, loads, **fatigue):
    tables["variables"] = {"C": lognormal(2e-8, 0.5, per_member=True)}
    tables["structure"]["loads"] = loads
    for section in tables["sections"].values():
        del section["strength"]
    return tables | {"failure": {"fatigue": LAW | fatigue}}


def cascades(tables, count=4):
    study = Study(**tables)
    with open_solver(study.solver, "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).fatigue(study.analysis)
        x = model.space.to_physical(np.random.default_rng(0).normal(size=(count, model.space.size)))
        return model, x, model.collapses(x)


def test_failure_times_against_cycle_by_cycle_growth():
    loads = [{"node": 6, "fy": -10.0}, {"node": 4, "fx": 5.0}]
    tables = fatigued(random_truss(1), loads, geometry="1.12 + crack/40")
    tables["variables"]["C"]["mean"] /= 30
    model, x, found = cascades(tables, 3)
    truss = Truss(tables)
    force = np.array(
        [sum(r.get(f"f{d}", 0) for r in loads if r["node"] == n) for n, d in truss.dofs]
    )
    area, modulus = (np.array([s[key] for s in truss.sections]) for key in ("area", "modulus"))
    for point, collapse in zip(x, found, strict=True):
        paris = point[[model.space.names.index(f"C[{k}]") for k in range(1, 11)]]
        stiffness, cracks, cycles, order = area * modulus / truss.lengths, np.full(10, 0.5), 0, []
        while np.linalg.matrix_rank(truss.matrix * stiffness) == len(force):
            moves = np.linalg.solve((truss.matrix * stiffness) @ truss.matrix.T, force)
            stress = np.abs(moves @ truss.matrix * stiffness / area)
            while cracks.max() < 20:
                cracks += paris * (stress * (1.12 + cracks / 40) * np.sqrt(np.pi * cracks)) ** 3
                cycles += 1
            order.append(int(cracks.argmax()) + 1)
            stiffness[order[-1] - 1] = cracks[order[-1] - 1] = 0
        assert collapse.sequence == tuple(order)
        assert collapse.factor * 50 * 100 == pytest.approx(cycles, rel=0.002)


def single_bar(**fatigue):
    return fatigued(
        parallel_bars(1, normal(1, 1), normal(1, 1)), [{"node": 2, "fx": 15.0}], **fatigue
    )


def test_pf_against_time_for_one_bar():
    integral = 2 * (0.5**-0.5 - 20**-0.5) / np.pi**1.5
    paris = stats.lognorm(np.sqrt(np.log(1.25)), scale=2e-8 / np.sqrt(1.25))
    result = run(Study(**single_bar()), method="mc")
    assert result.details["criteria"] == {"local instability": 1}
    for point in result.details["pf_against_time"][29::10]:
        expected = paris.sf(integral / (100 * point["time"] * 15**3))
        assert point["pf"] == pytest.approx(expected, rel=0.15)


def test_load_cases_give_the_range_between_them():
    cases = [[{"node": 2, "fx": 5.0}], [{"node": 2, "fx": -10.0}]]
    reversing = cascades(single_bar(load_cases=cases))[2]
    assert [c.factor for c in reversing] == pytest.approx(
        [c.factor for c in cascades(single_bar())[2]]
    )


def test_a_moving_load_by_the_lever_rule():
    nodes = [(1, 0, 0, "ux uy"), (2, 4, 0, ""), (3, 8, 0, "uy"), (4, 4, 3, "")]
    pairs = [(1, 2), (2, 3), (1, 4), (3, 4), (2, 4)]
    tables = parallel_bars(1, normal(1, 1), normal(1, 1))
    tables["structure"] |= {
        "nodes": [{"id": k, "x": x, "y": y, "fix": fix} for k, x, y, fix in nodes],
        "members": [
            {"id": k, "start": a, "end": b, "section": "s0"} for k, (a, b) in enumerate(pairs, 1)
        ],
    }
    vehicle = {"path": [1, 2, 3], "axles": [{"fy": -4.0}, {"offset": 1.0, "fy": -10.0}]}
    model, *_ = cascades(fatigued(tables, [], moving_load=vehicle))
    hanger = 10 + 4 * 0.75
    expected = hanger * np.array([2 / 3, 2 / 3, 5 / 6, 5 / 6, 1])
    assert model.states.known[frozenset()].ranges == pytest.approx(expected)


@pytest.mark.parametrize(
    ("failure", "fatigue", "criterion", "length"),
    [({}, {}, "local instability", 3), ({"max_displacement": 1e-4}, {}, "displacement", 2)],
)
def test_criteria_of_system_failure(failure, fatigue, criterion, length):
    tables = fatigued(
        parallel_bars(3, normal(1, 1), normal(1, 1)), [{"node": 2, "fx": 15.0}], **fatigue
    )
    tables["failure"] |= failure
    model, _, found = cascades(tables)
    assert {len(collapse.sequence) for collapse in found} == {length}
    assert model.criterion(found[0].sequence) == criterion


def test_a_count_or_the_condition_number_shows_other_instabilities():
    tables = fatigued(random_truss(0), [{"node": 6, "fy": -10.0}])
    model, *_ = cascades(tables)
    model.states.solve([frozenset({0, 1}), frozenset({0, 2, 7}), frozenset({0})])
    assert model.criterion((1, 2)) == "condition number"
    assert model.criterion((1, 3, 8)) == "global instability"
    assert model.criterion((1,)) is None


def test_random_loads_are_refused():
    tables = single_bar()
    tables["variables"]["P"] = normal(15, 1)
    tables["structure"]["loads"][0]["fx"] = "P"
    with pytest.raises(StudyError, match="stress_multiplier"):
        run(Study(**tables), method="mc")


def crossed_truss(panels=3, **failure):
    """A vehicle of three axles runs along the lower chord, beside a permanent load."""
    axles = [{"fy": -6.0, "fx": 1.0}, {"offset": 0.7, "fy": -9.0}, {"offset": 2.3, "fy": -2.0}]
    vehicle = {"path": list(range(1, 2 * panels + 2, 2)), "axles": axles}
    tables = fatigued(random_truss(2, panels), [{"node": 4, "fy": -3.0}], moving_load=vehicle)
    tables["failure"] |= failure
    return tables


@pytest.mark.parametrize("failure", [{}, {"max_displacement": 0.12}])
def test_superposed_states_give_the_cascades_of_solved_ones(failure):
    (model, _, superposed), (_, _, solved) = (
        cascades(crossed_truss(**failure) | {"analysis": {"collapse_model": route}}, 20)
        for route in (None, "solver")
    )
    assert [c.sequence for c in superposed] == [c.sequence for c in solved]
    assert [c.factor for c in superposed] == pytest.approx([c.factor for c in solved], rel=1e-4)
    assert ("displacement" in {model.criterion(c.sequence) for c in solved}) == bool(failure)
    shares = np.concatenate(model.disagreements_along([c.sequence for c in superposed]))
    assert 0 < shares.max() < 1e-4


def test_a_large_truss_gets_its_self_stresses_as_they_are_needed(monkeypatch):
    at_once = cascades(crossed_truss(), 20)[2]
    monkeypatch.setattr(responses, "FIRST_FETCH", 2)
    assert cascades(crossed_truss(), 20)[2] == at_once


def test_a_bar_too_stiff_to_be_superposed_is_removed_in_the_solver():
    tables = fatigued(parallel_bars(3, normal(1, 1), normal(1, 1)), [{"node": 2, "fx": 15.0}])
    for section, modulus in zip(tables["sections"].values(), (3e10, 1e5, 2e5), strict=True):
        section["modulus"] = modulus
    model, *_ = cascades(tables)
    assert model.states.known[frozenset({0})].ranges == pytest.approx([0, 5, 10], rel=2e-4)
    assert model.disagreements_along([(1, 3, 2)]) == [[]]


def test_near_a_mechanism_superposition_stays_exact():
    """There the trace of stiffness in a dead bar shifts the solver's forces, so it is no check."""
    tables = example("bridge97")
    del tables["failure"]["fatigue"]["moving_load"]
    tables["structure"]["loads"] = [{"node": 7, "fy": -1e5}]
    model, *_ = cascades(tables, 1)
    truss, cracked = Truss(tables), [3, 11, 66]
    model.states.solve([frozenset(cracked)])
    area = np.array([section["area"] for section in truss.sections])
    roots = np.sqrt(area / truss.lengths)
    roots[cracked] = 0
    loads = [-1e5 * (dof == (7, "y")) for dof in truss.dofs]
    # The forces of least complementary energy.
    exact = np.abs(roots * np.linalg.lstsq(truss.matrix * roots, loads)[0]) / area
    found = model.states.known[frozenset(cracked)].ranges
    assert found == pytest.approx(exact, abs=1e-4 * exact.max())


@pytest.mark.parametrize("method", ["selective", "mc"])
def test_a_solver_that_disagrees_is_not_convergence(monkeypatch, method):
    tables = crossed_truss(2) | {"analysis": {"target_cov": 0.2}}
    tables["variables"]["C"]["mean"] /= 5
    assert run(Study(**tables), method=method).converged
    exact = responses.CrackedTruss.superposed

    def too_large(truss, cracked):
        return exact(truss, cracked)._replace(forces=1.02 * exact(truss, cracked).forces)

    monkeypatch.setattr(responses.CrackedTruss, "superposed", too_large)
    result = run(Study(**tables), method=method)
    assert not result.converged
    assert "solver disagrees with superposition" in result.warnings[0]


def test_a_random_stiffness_is_refused():
    tables = single_bar()
    tables["variables"]["E"] = normal(1e5, 1e4)
    tables["sections"]["s0"]["modulus"] = "E"
    with pytest.raises(StudyError, match="stiffness and geometry must be fixed"):
        run(Study(**tables))
