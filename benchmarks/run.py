"""Run the benchmarks: all of them, or those that are named."""

import sys

import commands
import decoders
import readers
import receiver
import release

BENCHMARKS = {
    work.__name__: work
    for work in (
        decoders.decode,
        decoders.equalise,
        decoders.ldpc,
        decoders.min_sum,
        decoders.nr,
        decoders.turbo,
        decoders.histogram,
        readers.matrices,
        receiver.floor,
        receiver.floor_on_avx2,
        receiver.links,
        receiver.estimators,
        receiver.early_stop,
        receiver.without_interference,
        receiver.scaling,
        receiver.iteration_counts,
        receiver.thresholds,
        commands.start,
        release.release,
        commands.waterfall,
        commands.budget,
        commands.whole,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"unknown: {', '.join(unknown)}; the benchmarks are {', '.join(BENCHMARKS)}")
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
