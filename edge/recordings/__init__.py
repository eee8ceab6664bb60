"""Recordings: the readers, the EDF writer, electrodes and montages.

`opening.open_recording` picks a reader (`edf`, `text`, `arrays` or `mne_raw`), and each gives a `recording.Recording`
of signals. `montage.choose_montage` then derives from those the channels that are analysed.
"""
