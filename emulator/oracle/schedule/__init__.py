"""The longest life over all mixes of trees. `optimal` explains the method."""
