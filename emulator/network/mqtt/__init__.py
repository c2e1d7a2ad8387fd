"""The same agents as separate processes, which talk through an MQTT broker.

The medium owns the geometry, the faults and virtual time. It hands each node process one short
window of time after another, and the process answers with what its agents did. The wall clock
therefore decides how long a run takes, and nothing else.

No I/O:  wire, values (what is said)    windows (the medium's turn)    worker (a process's turn)
I/O:     connection, address            service, roster (the medium)   node, feed (the other ends)
Set-up:  transport, processes, broker
"""
