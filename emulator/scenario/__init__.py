"""The world before anything runs: nodes, radios, the multicast request and the faults."""
