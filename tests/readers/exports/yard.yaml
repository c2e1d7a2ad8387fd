# The yard
defaults: &mote
  role: router
nodes:
  - {name: gate, x: 0, y: 0, energy: 120}
  - <<: *mote
    name: Küche
    position: [12.5, -4.25]
    energy: 80.5
  - name: shed
    position:
      x: 1.25075e3
      y: 30
    energy: 1500
  - name: mast
    position: !!python/tuple
      - -7
      - 18.125
    energy: 60
