"""The same agents as separate processes, which talk through an MQTT broker.

The medium owns the geometry, the faults and virtual time. It hands each node process one short
window of time after another, and the process answers with what its agents did. The wall clock
therefore decides how long a run takes, and nothing else.

Read `wire`, `windows` and `worker` first: they are the whole idea, and do no I/O.

    what is said     wire, values, fingerprint
    the medium       windows, roster, service
    the other ends   worker, node, feed, client
    the line         connection, address, background
    all in one       transport, processes, broker
"""
