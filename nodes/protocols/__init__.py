"""The protocols that come with beamcast."""

PROTOCOLS = {
    "flood": f"{__name__}.flood:Flood",
    "mblm": f"{__name__}.mblm:MBLM",
    "mblm-strict": f"{__name__}.mblm:StrictMBLM",
    "mblm-exact-cover": f"{__name__}.mblm_exact_cover:ExactCoverMBLM",
    "emblm": f"{__name__}.emblm:EMBLM",
    "regrow": f"{__name__}.regrow:Regrow",
    "sustain": f"{__name__}.sustain:Sustain",
    "bip": f"{__name__}.bip:BIP",
    "mst-b": f"{__name__}.mst_b:MSTB",
    "mst-b-per-node": f"{__name__}.mst_b_per_node:MSTBPerNode",
}
