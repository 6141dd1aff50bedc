"""Readers of hauls: plain tables, MEDITS and DATRAS."""
