"""Recordings: the readers, the EDF writer, electrodes and montages."""
