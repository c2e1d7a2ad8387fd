Creator "beamcast"
graph [
  node [ id 0 label "gate" x 0 y 0 energy 120 ]
  node [ id 1 label "K&#252;che" x 125e-1 y -4.25 energy 80.5 ]
  node [ id 2 label "shed" graphics [ x 1250.75 y 30 w 10 ] energy 1500 ]
  node [ id 3 label "mast" pos -7 pos 18.125 energy 60 ]
  edge [ source 0 target 2 ]
  edge [ source 0 target 2 ]
]
