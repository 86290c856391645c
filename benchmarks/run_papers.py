"""The experiments of the five papers, rerun. Errors are standard errors of the mean.

Only `which_to_choose` runs `auto`, `cmaes` and `de`; the other parts depend on pinned seeds alone.
"""

from common import main

# isort: split
import adaptive_experiments as adaptive
import boltzmann_experiments as boltzmann
import fuss_experiments as fuss
import hayes_experiments as hayes
import method_comparison as comparison
import tsallis_experiments as tsallis

if __name__ == "__main__":
    main(
        comparison.which_to_choose,
        comparison.origin,
        hayes.crossovers,
        hayes.fletcher_powell,
        hayes.duels,
        hayes.sweeps,
        hayes.rules_in_the_valley,
        hayes.tours,
        boltzmann.motif,
        boltzmann.first_tolerance,
        boltzmann.effective_tolerance,
        boltzmann.peaks,
        boltzmann.spread,
        tsallis.tsallis,
        tsallis.tsallis_curves,
        fuss.fuss,
        fuss.fuss_tours,
        adaptive.adaptive,
    )
