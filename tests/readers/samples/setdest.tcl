# nodes: 4
$node_(1) set X_ 0.0
$node_(1) set Y_ 0.0
$node_(1) set Z_ 0.0
$node_(2) set X_ 12.5
$node_(2) set Y_ -4.25
$node_(3) set X_ 1250.75
$node_(3) set Y_ 30.0
$node_(4) set X_ -7.0
$node_(4) set Y_ 18.125
$god_ set-dist 1 2 1
$ns_ at 2.0 "$node_(1) setdest 30.0 40.0 5.0"
$ns_ at 8.0 "$node_(1) setdest 18.0 0.0 2.0"
