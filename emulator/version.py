"""The product's version, which results, traces and studies record."""

VERSION = "0.1.0"
