"""The product's version, which results, traces and studies record."""

VERSION = "0.2.0"
