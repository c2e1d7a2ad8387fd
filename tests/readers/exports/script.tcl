set val(ant) Antenna/OmniAntenna ;# the antenna
set val(east) 1250.75
Antenna/OmniAntenna set X_ 0
$val(ant) set Y_ 0
set ns [new Simulator]
for {set i 0} {$i < 3} {incr i} {
    set mote($i) [$ns node]
    $mote($i) set Z_ 0
}
$mote(0) set X_ 0; $mote(0) set Y_ 0
$mote(1) set X_ 12.5 # east
$mote(1) set Y_ \
    -4.25
$mote(2) set X_ $val(east)
$mote(2) set Y_ 30
$sink(0) set X_ -7
$sink(0) set Y_ 18.125
puts "the sink is at [$sink(0) set X_]"
$ns at 0.0 "$sink(0) setdest [$sink(0) set X_] [$sink(0) set Y_] 0"
$ns at 2.0 "$mote(0) setdest 30 40 5"
$ns run
