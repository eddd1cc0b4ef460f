"""Second-order collapse in a user's own deck."""

import math

import pytest

from orchestrator import Study, StudyError, solve
from orchestrator.errors import Reservation
from tests.support.columns import (
    INERTIA,
    MODULUS,
    PLASTIC_MOMENT,
    SQUASH,
    STRENGTH,
    TUBE,
    column,
    euler_load,
    length_at,
    perry_robertson,
)
from tests.support.studies import normal

# A pin-ended tube along Y, in eight elements, held in the XY plane.
COLUMN = """P=1
/PREP7
ET,1,BEAM188
MP,EX,1,210E9 $ MP,PRXY,1,0.3
SECTYPE,1,BEAM,CTUBE $ SECDATA,0.092,0.1,16
! law
N,1 $ N,9,0,{length} $ FILL
E,1,2 $ EGEN,8,1,1
D,ALL,UZ,0,,,,ROTX,ROTY
D,1,UX,0,,,,UY
D,9,UX
F,9,FY,-P
FINISH
/SOLU
SOLVE
"""
ECCENTRIC = {"F,9,FY,-P": "F,9,FY,-P $ F,9,MZ,0.02*P $ F,1,MZ,-0.02*P"}
# A tie of 1 m, which is taken to have failed once it has stretched by 2%.
TIE = {"F,9,FY,-P": "F,9,FY,P"}


@pytest.fixture
def deck(tmp_path):
    def make(length, changes=(), section=(), more=(), **layout):
        text = COLUMN.format(length=length)
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "column.inp").write_text(text, encoding="utf-8")
        layout = {
            "kind": "apdl",
            "deck": tmp_path / "column.inp",
            "large_displacements": True,
        } | layout
        tables = {
            "variables": {"P": normal(SQUASH, SQUASH / 10)},
            "sections": {"all": {"elements": "all", "strength": STRENGTH, **dict(section)}},
        }
        return Study(
            **tables | dict(more), structure={k: v for k, v in layout.items() if v is not None}
        )

    return make


def says(solution, words):
    return any(words in warning for warning in solution.warnings)


@pytest.mark.parametrize("join", [True, False])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"D,9,UX": "NMODIF,9,,,,90\nD,9,UY", "F,9,FY": "F,9,FX"},
        {"E,1,2 $ EGEN,8,1,1": "E,2,1 $ E,2,3 $ EGEN,7,1,2"},
        {
            "ET,1,BEAM188": "ET,1,PIPE288",
            "BEAM,CTUBE $ SECDATA,0.092,0.1": "PIPE $ SECDATA,0.2,0.008",
        },
    ],
    ids=["plain", "turned node", "reversed element", "pipe"],
)
def test_a_bow_spans_the_whole_column_as_in_tables(deck, changes, join):
    length = length_at(1)
    found = solve(deck(length, changes, {"bow": 0.002}, join_elements=join))
    expected = solve(column(length, TUBE | {"bow": 0.002})).limit_load_factor
    assert found.limit_load_factor == pytest.approx(expected, rel=0.01)


def test_an_offset_section_is_loaded_off_its_centre(deck):
    offset = solve(deck(length_at(1), {"! law": "SECOFFSET,USER,0.02,0"}, {"bow": 0}))
    bent = solve(deck(length_at(1), ECCENTRIC, {"bow": 0}))
    assert offset.limit_load_factor == pytest.approx(bent.limit_load_factor, rel=0.01)
    assert offset.limit_load_factor < perry_robertson(1, 0.001)


@pytest.mark.parametrize("join", [True, False])
def test_a_flat_frame_that_nothing_holds_buckles_out_of_its_plane(deck, join):
    flat = {"CTUBE $ SECDATA,0.092,0.1,16": "RECT $ SECDATA,0.1,0.04"}
    free = flat | {"D,ALL,UZ,0,,,,ROTX,ROTY": "D,1,UZ,0,,,,ROTY $ D,9,UZ"}
    for changes, inertia in ((flat, 0.04 * 0.1**3 / 12), (free, 0.1 * 0.04**3 / 12)):
        found = solve(deck(6, changes, join_elements=join)).limit_load_factor
        assert found * SQUASH == pytest.approx(euler_load(6, inertia), rel=0.015)


def test_a_plane_legacy_beam_takes_the_shape_of_the_study(deck):
    legacy = {
        "BEAM188": "BEAM3",
        "SECTYPE,1,BEAM,CTUBE $ SECDATA,0.092,0.1,16": f"R,1,{SQUASH / STRENGTH},{INERTIA},0.2",
        "D,ALL,UZ,0,,,,ROTX,ROTY\n": "",
    }
    shape = {key: TUBE[key] for key in ("shape", "diameter", "thickness")}
    found = solve(deck(length_at(2.5), legacy, shape))
    assert found.limit_load_factor == pytest.approx(1 / 2.5**2, rel=0.01)


def test_the_decks_own_nlgeom_is_followed(deck):
    study = deck(length_at(2.5), {"SOLVE": "NLGEOM,ON\nSOLVE"}, large_displacements=None)
    found = solve(study)
    assert found.limit_load_factor == pytest.approx(1 / 2.5**2, rel=0.01)
    assert not says(found, "set aside")


def test_weight_and_span_loads_of_chosen_solves_act_in_turn(deck):
    """A beam whose weight is the permanent load: it has 8 Mp / L² in all."""
    steps = "MP,DENS,1,7850\nACEL,3000\nSOLVE\nACEL,0\nSFBEAM,ALL,2,PRES,P/100\nSOLVE"
    changes = {"F,9,FY,-P\n": "", "SOLVE": steps}
    cases = [{"solve": 1, "permanent": True}, {"solve": 2}]
    found = solve(deck(1, changes, cases=cases)).limit_load_factor
    weight, plastic = 3000 * 7850 * SQUASH / STRENGTH, 8 * PLASTIC_MOMENT
    first_order = solve(deck(1, changes, cases=cases, large_displacements=False)).limit_load_factor
    assert first_order * SQUASH / 100 in [
        pytest.approx(plastic + s * weight, 0.01) for s in (1, -1)
    ]
    assert found == pytest.approx(first_order, rel=0.025)


def test_the_worst_load_case_governs(deck):
    """Tension yields the tube later than compression buckles it, but sooner in first order."""
    changes = {"SOLVE": "SOLVE\nF,9,FY,2*P\nSOLVE"}
    found = solve(deck(length_at(2.5), changes))
    assert found.limit_load_factor == pytest.approx(1 / 2.5**2, rel=0.01)
    assert found.governing_case == 1
    assert found.load_cases[1].limit_load_factor == pytest.approx(0.5, rel=0.01)


def test_a_temperature_that_could_buckle_a_member_bars_the_verdict(deck):
    heated = {"D,9,UX": "D,9,UX,0,,,,UY\nMP,ALPX,1,1.2E-5\nTUNIF,50", "F,9,FY,-P": "F,5,FX,P/100"}
    found = solve(deck(6, heated))
    assert any(isinstance(w, Reservation) and "hasten buckling" in w for w in found.warnings)


LAWS = {
    "bilinear": "sy=355E6\nTB,BISO,1\nTBDATA,1,sy,2E9",
    "kinematic, in parts": "TB,BKIN,1,1\nTBTEMP,20\nTBDATA,,355E6\nTBDATA,2,2E9",
    "in plastic strain": f"TB,PLAS,1,,,BKIN\nTBDATA,1,355E6,{210 * 2e9 / 208}",
    "multilinear": "TB,MISO,1,1,3\nTBPT,DEFI,355/210E3,355E6\nTBPT,DEFI,0.01,380E6\n"
    "TBPT,DEFI,LOG(1.02),355E6+2E9*(LOG(1.02)-355/210E3)",
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_decks_own_law_hardens_the_members(deck, law):
    failure = {"failure": {"max_displacement": 0.02}}
    found = solve(deck(1, TIE | {"! law": law}, more=failure))
    hardened = 1 + 2e9 * (math.log(1.02) - STRENGTH / MODULUS) / STRENGTH
    assert found.limit_load_factor == pytest.approx(hardened, rel=0.004)
    assert not says(found, "set aside")


def test_the_law_starts_from_the_strength_of_the_study(deck):
    changes = TIE | {"! law": "TB,BISO,1\nTBDATA,1,235E6,0"}
    found = solve(deck(1, changes))
    assert found.limit_load_factor == pytest.approx(1, rel=0.005)
    assert says(found, "yields at 2.35e+08 in the deck")


def test_a_random_law_that_is_not_followed_is_said(deck):
    variables = {"variables": {"P": normal(SQUASH, 1e5), "sy": normal(STRENGTH, 2e7)}}
    found = solve(deck(1, TIE | {"! law": "TB,BISO,1\nTBDATA,1,sy,0"}, more=variables))
    assert says(found, "the deck's yield stress is random")


def bowed(deck, changes=""):
    length = length_at(1)
    steps = f"""PSTRES,ON
SOLVE
FINISH
/SOLU
ANTYPE,BUCKLE
BUCOPT,LANB,1
MXPAND,1
SOLVE
FINISH
/PREP7
UPGEOM,{0.002 * length},1,1,file,rst
{changes}
FINISH
/SOLU
ANTYPE,STATIC
NLGEOM,ON
SOLVE
"""
    return deck(length, {"SOLVE\n": steps})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("FDELE,ALL,ALL", "loads the model"),
        ("ET,2,COMBIN40 $ R,2,1E3,,,,10 $ TYPE,2 $ REAL,2\nN,20 $ D,20,ALL $ E,20,5", "COMBIN40"),
    ],
)
def test_the_perfect_model_does_not_stand_in_for_a_bowed_one(deck, changes, words):
    with pytest.raises(StudyError, match=words):
        solve(bowed(deck, changes))


def test_the_decks_own_imperfection_is_kept(deck):
    found = solve(bowed(deck))
    assert 1 < found.limit_load_factor / perry_robertson(1, 0.002) < 1.05
    assert not says(found, "set aside")
    assert not says(found, "differs between SOLVEs")


BRACED_BAY = """/PREP7
MP,EX,1,2E11 $ MP,PRXY,1,0.3
ET,1,LINK180
SECTYPE,1,LINK $ SECDATA,4E-4 $ SECCONTROL,0,1
SECTYPE,2,LINK $ SECDATA,1E-2
N,1 $ N,2,4 $ N,3,0,3 $ N,4,4,3
SECNUM,1 $ E,1,4 $ E,2,3
SECNUM,2 $ E,1,3 $ E,2,4 $ E,3,4
D,ALL,UZ $ D,1,UX,0,,2,,UY
/SOLU
F,3,FY,-3E5,,4
SOLVE
FDELE,ALL,ALL $ F,3,FX,-1E5
SOLVE
"""


def test_a_bay_with_slack_rods_fails_when_one_yields_or_says_that_it_swings(tmp_path):
    (tmp_path / "bay.inp").write_text(BRACED_BAY, encoding="utf-8")

    def leaning(lean):
        structure = {
            "kind": "apdl",
            "deck": tmp_path / "bay.inp",
            "large_displacements": True,
            "lean": [lean, 0, 0],
            "cases": [{"solve": 1, "permanent": True}, {"solve": 2}],
        }
        sections = {"all": {"elements": "all", "strength": 2.5e8}}
        return solve(Study(sections=sections, structure=structure))

    # The rod holds 80 kN sideways, less the weight times the sway at which it yields.
    sway = 0.002 + 2.5e8 / 2e11 * 25 / 12
    assert leaning(-0.002).limit_load_factor == pytest.approx(0.8 - 6 * sway, abs=0.003)
    against = leaning(0.02)
    assert against.limit_load_factor > 0.8 or says(against, "swinging over")
