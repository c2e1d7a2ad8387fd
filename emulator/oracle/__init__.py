"""The observer that sees the whole network: the verifier and the central algorithms."""
