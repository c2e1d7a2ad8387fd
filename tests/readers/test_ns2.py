"""Tcl scripts as people write them."""

import pytest

from emulator.errors import InputError


def placed(name, x, y):
    return f"${name} set X_ {x}\n${name} set Y_ {y}\n"


TWO = placed("n(0)", 1, 2) + placed("n(1)", 3, 4)


def test_an_index_is_the_id_until_two_nodes_share_one(points):
    assert points(TWO + placed("bs(2)", 5, 6) + placed("gw", 7, 8)).keys() == {"0", "1", "2", "gw"}
    assert points(TWO + placed("bs(0)", 5, 6)) == {"n(0)": (1, 2), "n(1)": (3, 4), "bs(0)": (5, 6)}
    assert points(placed("n(gw)", 1, 2) + placed("gw", 3, 4)).keys() == {"n(gw)", "gw"}


@pytest.mark.parametrize(
    "line",
    [
        "Antenna/DirAntenna set X_ 0",
        "set a [new Antenna/OmniAntenna]\n$a set X_ 0\n$a set Y_ 0",
        "Node/MobileNode set X_ 0",
        "set x [$n(0) set X_]",
        'puts "setdest $x"',
        "exec ./setdest -n 5 -x 100",
        "# $n(0) set X_ 9",
        "$n(0) color red ;# $n(0) set X_ 9",
        "for {set i 0} {$i < 2} {incr i} { $n($i) set Z_ [expr $i] }",
        "$n($s($i)) setdest [$n($d($i)) set X_] [$n($d($i)) set Y_] 0",
        '$ns at 0 "$n(1) setdest 3 4 1500"',
    ],
)
def test_what_moves_no_node_needs_no_note(read, line):
    document = read(TWO + line)
    assert [(n.x, n.y, n.track) for n in document.nodes] == [(1, 2, ()), (3, 4, ())]
    assert document.notes == ()


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ('source "more.tcl"', "sources 'more.tcl', which was not read"),
        ('set opt(sc) "scen-1"\nsource $opt(sc)', "sources 'scen-1'"),
        ("set spare [$ns node]", "Left out 1 node with no position: 'spare'"),
        ("set val(nn) 25 ;# nodes", "val(nn) is '25', but the script places 2"),
        ("$n(0) set X_ 9", "places 'n(0)' more than once"),
        ("if {0} {\n$n(1) set X_ 3\n}", "1 command in a procedure, loop or condition"),
        ('$ns at 5 "$n(0) setdest [expr rand()*9] $y 2"', "computes 1 move"),
        ('$ns at [expr $now + 1] "$n($i) setdest 1 2 3"', "computes 1 move"),
        ('$ns at 5 "$n(7) setdest 1 2 3"', "Left out 1 node with no position: '7'"),
    ],
)
def test_whatever_may_be_a_node_or_a_move_is_noted(noted, line, note):
    assert note in noted(TWO + line)


def test_motion_that_is_partly_computed_is_not_played_at_all(read):
    text = TWO + '$ns at 1 "$n(0) setdest 9 9 1"\n$ns at 1 "$n(1) setdest $x 9 1"'
    assert [node.track for node in read(text).nodes] == [(), ()]
    with pytest.raises(InputError, match="line 6: a movement is computed"):
        read(text, at=3)


def test_commands_that_are_scheduled_together(points):
    text = TWO + '$ns at 1 "$n(0) set X_ 7; $n(0) set Y_ 8"; $ns at 3 {$n(1) set X_ 0}'
    assert points(text) == {"0": (1, 2), "1": (3, 4)}
    assert points(text, at=2) == {"0": (7, 8), "1": (3, 4)}
    assert points(text, at=3) == {"0": (7, 8), "1": (0, 4)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("set x 5\nincr x\n" + placed("n(0)", "$x", 1), "line 3: .* scripts are not run"),
        ("set x 5\nset x 6\n" + placed("n(0)", "$x", 1), "line 3: .* scripts are not run"),
        (TWO + "[lindex $all 0] set X_ 5", "line 5: .* scripts are not run"),
        ("set ns [new Simulator]\nsource scen", "no node a position .* may be in 'scen'"),
    ],
)
def test_what_only_running_would_tell_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
