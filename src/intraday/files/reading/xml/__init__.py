"""ENTSO-E documents."""
