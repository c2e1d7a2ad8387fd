"""beamcast."""
