"""The things a user does with a scenario: run, solve, compare, check, study."""
