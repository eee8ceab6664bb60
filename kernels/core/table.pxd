# The table of stages. Images store these numbers, so a number never changes its meaning.
cimport core.above_background as above_background
cimport core.above_floor as above_floor
cimport core.analytic as analytic
cimport core.assessed as assessed
cimport core.background as background
cimport core.beats as beats
cimport core.biquads as biquads
cimport core.boxcox as boxcox
cimport core.bridge as bridge
cimport core.burden as burden
cimport core.cancel as cancel
cimport core.cleaner as cleaner
cimport core.clipping as clipping
cimport core.columns as columns
cimport core.consensus as consensus
cimport core.contact as contact
cimport core.convolve as convolve
cimport core.couple as couple
cimport core.dense as dense
cimport core.entropy as entropy
cimport core.envelope as envelope
cimport core.episodes as episodes
cimport core.epoch as epoch
cimport core.faults as faults
cimport core.gate as gate
cimport core.gaussians as gaussians
cimport core.glr as glr
cimport core.glr_sums as glr_sums
cimport core.guards as guards
cimport core.iir as iir
cimport core.lasting as lasting
cimport core.location as location
cimport core.log_amplitude as log_amplitude
cimport core.modulation as modulation
cimport core.montage as montage
cimport core.neighbours as neighbours
cimport core.nleo as nleo
cimport core.no_milder as no_milder
cimport core.pool as pool
cimport core.powers as powers
cimport core.qrs as qrs
cimport core.quality as quality
cimport core.rbf as rbf
cimport core.reading as reading
cimport core.recur as recur
cimport core.relative as relative
cimport core.removed as removed
cimport core.resample as resample
cimport core.rescale as rescale
cimport core.running_range as running_range
cimport core.runs as runs
cimport core.set22 as set22
cimport core.set55 as set55
cimport core.set8 as set8
cimport core.spectrum as spectrum
cimport core.standing as standing
cimport core.statistics as statistics
cimport core.supervector as supervector
cimport core.symmetry as symmetry
cimport core.synchrony as synchrony
cimport core.threshold as threshold
cimport core.tracks as tracks
cimport core.trees as trees
cimport core.variability as variability
cimport core.variance as variance
cimport core.verdict as verdict
cimport core.viterbi as viterbi
cimport core.warp as warp
cimport core.weak_bursts as weak_bursts
cimport core.widen as widen
cimport core.winner as winner
cimport core.without_heartbeat as without_heartbeat
cimport core.without_rhythm as without_rhythm
from core.stage cimport Prepare, Run

cdef struct Kernel:
    Prepare prepare
    Run run


cdef inline Kernel kernel(Prepare prepare, Run run) noexcept nogil:
    cdef Kernel both
    both.prepare = prepare
    both.run = run
    return both


cdef inline Kernel kernel_of(int number) noexcept nogil:
    """The functions of the stage with this number. Both are NULL if there is none."""
    if number == 1: return kernel(montage.prepare, montage.run)
    elif number == 2: return kernel(iir.prepare, iir.run)
    elif number == 3: return kernel(resample.prepare, resample.run)
    elif number == 4: return kernel(faults.prepare, faults.run)
    elif number == 5: return kernel(quality.prepare, quality.run)
    elif number == 6: return kernel(gate.prepare, gate.run)
    elif number == 7: return kernel(variance.prepare, variance.run)
    elif number == 8: return kernel(nleo.prepare, nleo.run)
    elif number == 9: return kernel(entropy.prepare, entropy.run)
    elif number == 10: return kernel(glr_sums.prepare, glr_sums.run)
    elif number == 11: return kernel(glr.prepare, glr.run)
    elif number == 12: return kernel(log_amplitude.prepare, log_amplitude.run)
    elif number == 13: return kernel(envelope.prepare, envelope.run)
    elif number == 14: return kernel(pool.prepare, pool.run)
    elif number == 15: return kernel(statistics.prepare, statistics.run)
    elif number == 16: return kernel(columns.prepare, columns.run)
    elif number == 17: return kernel(above_floor.prepare, above_floor.run)
    elif number == 18: return kernel(threshold.prepare, threshold.run)
    elif number == 19: return kernel(lasting.prepare, lasting.run)
    elif number == 20: return kernel(winner.prepare, winner.run)
    elif number == 21: return kernel(above_background.prepare, above_background.run)
    elif number == 22: return kernel(spectrum.prepare, spectrum.run)
    elif number == 23: return kernel(symmetry.prepare, symmetry.run)
    elif number == 24: return kernel(set8.prepare, set8.run)
    elif number == 25: return kernel(set22.prepare, set22.run)
    elif number == 26: return kernel(set55.prepare, set55.run)
    elif number == 27: return kernel(rescale.prepare, rescale.run)
    elif number == 28: return kernel(boxcox.prepare, boxcox.run)
    elif number == 29: return kernel(running_range.prepare, running_range.run)
    elif number == 30: return kernel(powers.prepare, powers.run)
    elif number == 31: return kernel(cleaner.prepare, cleaner.run)
    elif number == 32: return kernel(cancel.prepare, cancel.run)
    elif number == 33: return kernel(dense.prepare, dense.run)
    elif number == 34: return kernel(rbf.prepare, rbf.run)
    elif number == 35: return kernel(neighbours.prepare, neighbours.run)
    elif number == 36: return kernel(gaussians.prepare, gaussians.run)
    elif number == 37: return kernel(couple.prepare, couple.run)
    elif number == 38: return kernel(viterbi.prepare, viterbi.run)
    elif number == 39: return kernel(supervector.prepare, supervector.run)
    elif number == 40: return kernel(warp.prepare, warp.run)
    elif number == 41: return kernel(analytic.prepare, analytic.run)
    elif number == 42: return kernel(modulation.prepare, modulation.run)
    elif number == 43: return kernel(epoch.prepare, epoch.run)
    elif number == 44: return kernel(synchrony.prepare, synchrony.run)
    elif number == 45: return kernel(qrs.prepare, qrs.run)
    elif number == 46: return kernel(beats.prepare, beats.run)
    elif number == 47: return kernel(variability.prepare, variability.run)
    elif number == 48: return kernel(bridge.prepare, bridge.run)
    elif number == 49: return kernel(clipping.prepare, clipping.run)
    elif number == 50: return kernel(without_rhythm.prepare, without_rhythm.run)
    elif number == 51: return kernel(without_heartbeat.prepare, without_heartbeat.run)
    elif number == 52: return kernel(removed.prepare, removed.run)
    elif number == 53: return kernel(guards.prepare, guards.run)
    elif number == 54: return kernel(widen.prepare, widen.run)
    elif number == 55: return kernel(weak_bursts.prepare, weak_bursts.run)
    elif number == 56: return kernel(runs.prepare, runs.run)
    elif number == 57: return kernel(verdict.prepare, verdict.run)
    elif number == 58: return kernel(relative.prepare, relative.run)
    elif number == 59: return kernel(convolve.prepare, convolve.run)
    elif number == 60: return kernel(episodes.prepare, episodes.run)
    elif number == 61: return kernel(no_milder.prepare, no_milder.run)
    elif number == 62: return kernel(location.prepare, location.run)
    elif number == 63: return kernel(assessed.prepare, assessed.run)
    elif number == 64: return kernel(background.prepare, background.run)
    elif number == 65: return kernel(consensus.prepare, consensus.run)
    elif number == 66: return kernel(tracks.prepare, tracks.run)
    elif number == 67: return kernel(recur.prepare, recur.run)
    elif number == 68: return kernel(reading.prepare, reading.run)
    elif number == 69: return kernel(contact.prepare, contact.run)
    elif number == 70: return kernel(standing.prepare, standing.run)
    elif number == 71: return kernel(burden.prepare, burden.run)
    elif number == 72: return kernel(trees.prepare, trees.run)
    elif number == 73: return kernel(biquads.prepare, biquads.run)
    return kernel(NULL, NULL)
