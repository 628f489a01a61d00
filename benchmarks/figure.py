"""The survival figure of a million rows beside that of 10,000: from a result to a PDF."""

import io
import time

from matplotlib.figure import Figure

import lbnb


def drawn(sample):
    """Each run has a new result, so nothing that a figure needs is left from the last."""
    result, file = lbnb.survival(sample, 2), io.BytesIO()
    began = time.perf_counter()
    result.plot(Figure(layout="constrained").add_subplot(), at_risk=True).figure.savefig(
        file, format="pdf"
    )
    return time.perf_counter() - began, len(file.getvalue())


if __name__ == "__main__":
    for design, censoring in [("length-biased", 0), ("length-biased", 0.3), ("truncated", 0.3)]:
        samples = (
            lbnb.simulate("gamma(4, scale=0.5)", n, design=design, censoring=censoring)
            for n in (10_000, 1_000_000)
        )
        (small, _), (large, size) = (min(drawn(sample) for _ in range(2)) for sample in samples)
        print(
            f"{design:14}{censoring:4.0%} censored: {large:.2f} s against {small:.2f} s, "
            f"{large / small:.1f}x; PDF of {size / 1e3:.0f} kB"
        )
