"""The experiments of the five papers, rerun. Errors are standard errors of the mean."""

from common import main

# isort: split
import hayes_experiments as hayes
import selection_experiments as others

if __name__ == "__main__":
    main(
        hayes.crossovers,
        hayes.fletcher_powell,
        hayes.comparisons,
        hayes.populations,
        hayes.tours,
        others.motif,
        others.peaks,
        others.tsallis,
        others.fuss,
        others.adaptive,
    )
