"""What a deck can learn of the model with *GET, and what it may not ask."""

import math

import pytest
from pytest import approx

# A cantilever of two beams along X, with a bar and a pipe that lead on from its tip.
MODEL = (
    "/PREP7;ET,1,BEAM188,,,3;ET,2,LINK180;ET,3,PIPE288;MP,EX,1,1000;SECTYPE,1,BEAM,RECT,slab;"
    "SECDATA,1,2;SECTYPE,3,LINK;SECDATA,7;SECCONTROL,,-1;SECTYPE,4,PIPE;SECDATA,4,1;"
    "N,1;N,5,20;FILL;E,1,2;E,2,3;TYPE,2;SECNUM,3;E,3,4;TYPE,3;SECNUM,4;E,4,5;"
)
CANTILEVER = (
    "/PREP7;ET,1,BEAM188,,,3;MP,EX,1,1000;{};K,1;K,2,5;L,1,2;ESIZE,,2;LMESH,ALL;DK,1,ALL;"
    "FK,2,FY,3;FK,2,FZ,2;FK,2,MX,1;"
)
RECT = "SECTYPE,1,BEAM,RECT;SECDATA,1,2"


@pytest.fixture
def get(run):
    def get(deck, queries):
        queries = queries.split()
        found = run(deck + "".join(f";*GET,p{i},{query}" for i, query in enumerate(queries)))
        return [found[f"p{i}"] for i in range(len(queries))]

    return get


@pytest.mark.parametrize(
    ("commands", "queries", "values"),
    [
        ("", "SECP,1,TYPE SECP,1,SUBTYPE SECP,1,NAME SECP,1,DATA,2", ["BEAM", "RECT", "slab", 2]),
        ("SECTYPE,9,BEAM,CTUBE", "SECP,9,SUBTYPE SECP,,COUNT SECP,,NUM,MAX", ["CTUB", 4, 9]),
        ("", "LINK,3,PROP,AREA LINK,3,PROP,TENSKEY LINK,3,TYPE", [7, -1, "LINK"]),
        ("", "PIPE,4,DATA,1 PIPE,4,DATA,2 PIPE,4,PROP,AREA", [4, 1, approx(3 * math.pi)]),
        ("", "ELEM,3,ATTR,SECN ELEM,3,LENG ETYP,1,ATTR,KOP3 ETYP,3,ATTR,ENAM", [3, 5, 3, 288]),
        ("SFBEAM,1,2,PRES,4,9", "ELEM,1,PRES,2 ELEM,1,PRES,1 ELEM,3,PRES,1", [4, 0, 0]),
        ("R,2,1,2;RMORE,7", "RCON,2,CONST,2 RCON,2,CONST,3 RCON,2,CONST,7", [2, 0, 7]),
        ("MP,PRXY,1,.25", "PRXY,1 NUXY,1 GXY,1 EX,1", [0.25, 0, 0, 1000]),
        ("NMODIF,2,,,,10,20,30", "NODE,2,ANG,XY NODE,2,ANG,ZX NODE,1,ANG,YZ", [10, 30, 0]),
        ("CP,3,ROTY,4,2", "CP,3,DOF CP,3,NTERM CP,3,TERM,1,NODE CP,2,NTERM", [5, 2, 4, 0]),
        ("CP,3,ROTY,4,2", "NODE,2,CPS,ROTY NODE,2,CPS,UX CP,,MAX CP,,NUM", [3, 0, 3, 1]),
        ("CP,7,UY,4,2;CP,3,UZ,4,2;NUMCMP,CP", "CP,,MAX CP,1,DOF CP,2,DOF", [2, 3, 2]),
        ("CE,7,.5,3,UY,2;NUMCMP,CE", "CE,,MAX CE,1,CONST", [1, 0.5]),
        ("N,9,5;CPINTF,UZ", "CP,1,DOF CP,1,TERM,1,NODE CP,1,TERM,2,NODE", [3, 2, 9]),
        ("ENDRELEASE,,-1,ROTY", "CP,,NUM CP,5,DOF CP,5,TERM,2,NODE ELEM,2,NODE,1", [5, 6, 6, 6]),
        ("CE,2,.5,3,UY,2,1,ROTX,-4", "CE,2,CONST CE,2,NTERM CE,1,NTERM", [0.5, 2, 0]),
        ("CE,2,.5,3,UY,2,1,ROTX,-4", "CE,2,TERM,2,NODE CE,2,TERM,2,DOF", [1, 4]),
        ("CERIG,1,3,UY", "CE,1,NTERM CE,1,TERM,1,NODE CE,1,TERM,3,COEF", [3, 3, -10]),
        ("CM,b,ELEM;CM,a,NODE", "COMP,,NCOMP COMP,2,NAME COMP,a,TYPE", [2, "B", 1]),
        ("CM,b,ELEM;c='b'", "COMP,c,TYPE COMP,none,TYPE", [2, 0]),
        ("CM,a,ELEM;CMGRP,b,a;CMGRP,c,b", "COMP,b,TYPE COMP,c,TYPE COMP,,NCOMP", [11, 12, 3]),
        ("ESEL,S,ENAME,,180,288,108", "ELEM,,COUNT ELEM,,NUM,MIN", [2, 3]),
        ("ESEL,S,ENAME,,BEAM188;ESEL,A,ENAME,,44", "ELEM,,COUNT ELEM,,NUM,MAX", [2, 2]),
    ],
)
def test_item(get, commands, queries, values):
    assert get(MODEL + commands, queries) == values


@pytest.mark.parametrize(
    ("commands", "error"),
    [
        ("*GET,a,SECP,3,PROP,AREA", "Read it with the entity LINK"),
        ("*GET,a,SECP,4,TYPE", "Read it with the entity PIPE"),
        ("*GET,a,PIPE,1,DATA,1", "Read it with the entity SECP"),
        ("*GET,a,SECP,2,TYPE", "Section 2 is not defined"),
        ("*GET,a,CP,1,DOF", "coupled set 1 is not defined"),
        ("CE,1,0,3,UY,2;*GET,a,CE,1,TERM,2,NODE", "has only 1 terms"),
        ("*GET,a,COMP,1,NAME", "only 0 components"),
        ("*GET,a,NODE,1,F,FX,IMAG", "IMAG in field 6"),
        ("CM,a,ELEM;CMGRP,a,a", "component A is not defined"),
        ("CM,a,NODE;CMGRP,b,a;D,b,ALL", "assembly B in D"),
        ("a='RECT';*IF,a,LT,'I',STOP", "number"),
    ],
)
def test_refused(run, commands, error):
    run(MODEL + commands, error)


def test_assembly_selects_what_its_components_hold_now(get):
    deck = MODEL + "ESEL,S,,,1;CM,a,ELEM;ESEL,S,,,3;CM,b,ELEM;CMGRP,ab,a,b;ESEL,S,,,4;CM,b,ELEM;"
    queries = "ELEM,,COUNT ELEM,,NUM,MAX"
    assert get(deck + "ESEL,ALL;CMSEL,S,ab", queries) == [2, 4]
    assert get(deck + "CMDELE,b;CMSEL,S,ab", queries) == [1, 1]


def test_branching_on_a_subtype_and_names_by_column(run):
    found = run(
        MODEL + "*GET,s,SECP,1,SUBTYPE;*IF,s,EQ,'I',THEN;k=1;*ELSEIF,s,EQ,'RECT',AND,s,NE,'L',THEN;"
        "k=2;*ENDIF;*VGET,names,ELEM,1,ATTR,ENAM"
    )
    assert (found["k"], found["names"]) == (2, [188, 188, 180, 288])


@pytest.mark.parametrize(
    ("commands", "values"),
    [
        ("", [2e100, 2e100, 0]),
        ("SBCTRAN", [0, 2e100, 3]),
        ("/SOLU;SOLVE;FK,2,FY,8;D,2,UX,1;SOLVE", [0, 1, 8]),
        ("/SOLU;SOLVE;FK,2,FY,8;D,2,UX,1;SOLVE;/POST1;SET,1", [0, 2e100, 3]),
        ("/SOLU;OUTRES,ALL,NONE;OUTRES,MISC;SOLVE;FK,2,FY,8;SOLVE;/POST1;SET,1", [0, 2e100, 8]),
    ],
)
def test_loads_of_keypoints_show_once_transferred(get, commands, values):
    queries = "NODE,1,D,ROTZ NODE,2,D,UX NODE,2,F,FY"
    assert get(CANTILEVER.format(RECT) + commands, queries) == values


def test_direction_that_the_model_lacks(run, get):
    truss = "/PREP7;ET,1,LINK1;R,1,1;MP,EX,1,1;N,1;N,2,1;E,1,2;D,1,ALL;/SOLU;SOLVE"
    assert get(truss, "NODE,1,D,UZ NODE,1,F,MZ") == [2e100, 0]
    run(truss + ";*GET,r,NODE,1,RF,MZ", "ROTZ is not a degree of freedom")


@pytest.mark.parametrize(
    ("section", "centroid"),
    [
        (RECT, [0, 0]),
        (RECT + ";SECCONTROL,50,,70", [0, 0]),
        ("SECTYPE,1,BEAM,I;SECDATA,2,2,3,.2,.2,.1", [0, 1.5]),
        ("SECTYPE,1,BEAM,HREC;SECDATA,2,3,.1,.1,.2,.2", [1, 1.5]),
        ("SECTYPE,1,BEAM,ASEC;SECDATA,2,3,,4,,5", [0, 0]),
    ],
)
def test_section_properties_predict_a_cantilever(get, section, centroid):
    deck = CANTILEVER.format(section) + "/SOLU;SOLVE"
    names = ("AREA", "IYY", "IZZ", "TORS", "SCYY", "SCZZ", "TXY", "TXZ")
    names += ("CGY", "CGZ", "SHCY", "SHCZ", "OFFY", "OFFZ", "OFFSET")
    area, iyy, izz, torsion, ky, kz, txy, txz, *places = get(
        deck, " ".join(f"SECP,1,PROP,{name}" for name in names)
    )
    g = 1000 / 2.6
    assert get(deck, "NODE,2,U,Y NODE,2,U,Z NODE,2,ROT,X") == approx(
        [
            3 * (125 / (3000 * izz) + 5 / (txy or ky * g * area)),
            2 * (125 / (3000 * iyy) + 5 / (txz or kz * g * area)),
            5 / (g * torsion),
        ]
    )
    assert places == [*centroid * 3, 1]


def test_one_column_filled_from_two_selections_and_gathered(run):
    found = run(
        "/PREP7;ET,1,BEAM188,,,3;ET,2,BEAM4;MP,EX,1,1;R,1,1,1,1;" + RECT + ";N,1;N,3,4;FILL;"
        "EN,2,1,2;TYPE,2;EN,5,2,3;D,1,ALL;F,3,FY,3;/SOLU;OUTRES,ALL,NONE;OUTRES,MISC,LAST;SOLVE;"
        "/POST1;SET,1;ESEL,S,ENAME,,188;ETABLE,m,SMISC,3;ESEL,S,ENAME,,4;ETABLE,m,SMISC,6;ESEL,ALL;"
        "*DIM,every,,5;*DIM,at,,2;*DIM,m,,2;at(1)=5,2;*VGET,every(1),ELEM,1,ETAB,m;"
        "*VOPER,m(1),every(1),GATH,at(1)"
    )
    assert found["m"] == approx([6, 12])


@pytest.mark.parametrize(
    ("controls", "error"),
    [
        ("OUTRES,ALL,NONE;OUTRES,MISC,LAST", "NLOAD results of this substep were not stored"),
        ("OUTRES,ALL,NONE;OUTRES,BASIC", "MISC results of this substep were not stored"),
        ("OUTRES,ALL,NONE;OUTRES,ERASE", None),
    ],
)
def test_only_what_was_stored_can_be_read(run, controls, error):
    run(f"{CANTILEVER.format(RECT)}/SOLU;{controls};SOLVE;/POST1;SET,1;FSUM;ETABLE,,SMISC,1", error)


def test_nodes_are_selected_by_their_constraints(run):
    model = "/PREP7;ET,1,LINK180;N,1;N,4,3;FILL;D,1,UX;D,2,UX,-0.5;D,3,UY"
    counted = "*GET,{},NODE,0,COUNT".format
    found = run(f"{model};NSEL,S,D,UX,-1E30,1E30;{counted('held')};NSEL,R,D,UX;{counted('still')}")
    assert (found["held"], found["still"]) == (2, 1)
