"""The named constellations and channels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exitkit
from exitkit import Link
from ftns_blocks import Constellation


def neighbours(points):
    """The labels of each two points that lie at the least distance."""
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    return zip(*np.nonzero(distances < distances.min() + 1e-9), strict=True)


@pytest.mark.parametrize(
    ("name", "size", "least_squared_distance"),
    [("4pam", 4, 4 / 5), ("16qam", 16, 4 / 10), ("64qam", 64, 4 / 42), ("256qam", 256, 4 / 170)],
)
def test_a_grid_has_gray_labels_and_the_textbook_distance(name, size, least_squared_distance):
    points = Constellation(name).points
    assert len(points) == size and np.mean(np.abs(points) ** 2) == pytest.approx(1)
    for a, b in neighbours(points):
        assert int(a ^ b).bit_count() == 1
        assert abs(points[a] - points[b]) ** 2 == pytest.approx(least_squared_distance)


@pytest.mark.parametrize(
    ("name", "radii", "counts"),
    [("16apsk:3.15", [1, 3.15], [4, 12]), ("32apsk", [1, 2.84, 5.27], [4, 12, 16])],
)
def test_apsk_has_evenly_spaced_rings(name, radii, counts):
    points = Constellation(name, "natural").points
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert_allclose(np.abs(points / points[0]), np.repeat(radii, counts))
    for ring in np.split(points, np.cumsum(counts)[:-1]):
        assert_allclose(np.roll(ring, -1), ring * np.exp(2j * np.pi / len(ring)))


@pytest.mark.parametrize(
    ("modulation", "puncture", "esn0_db"),
    [("16apsk", "111,100", 9.31), ("64qam", "11,10", 12.62)],
)
def test_the_limit_of_a_constellation(modulation, puncture, esn0_db):
    link = Link(alpha=1, modulation=modulation, outer="7,5", puncture=puncture)
    assert exitkit.limit(link).table.constellation_db[0] == pytest.approx(esn0_db, abs=0.03)


def test_ring_ratios_are_part_of_the_link(cli):
    assert Link(modulation="16APSK:2.850") == Link(modulation="16apsk")
    line = "ber --json --outer none --frame 2000 --esn0 18 --alpha 1 --max-frames 20"
    document = cli(f"{line} --modulation 32apsk:2.72,4.87 --modulation 32apsk:1.1,1.2").document
    assert document["config"]["modulation"] == ["32apsk:2.72,4.87", "32apsk:1.1,1.2"]
    assert document["rows"][1]["ber"] > 3 * document["rows"][0]["ber"] > 0


def test_a_named_channel_is_its_taps(cli):
    assert Link(taps="Proakis C") == Link(taps="0.227,0.46,0.688,0.46,0.227")
    assert np.linalg.norm(Link(taps="proakis-a").taps) == pytest.approx(1, abs=0.002)
    document = cli("ber --json --frame 512 --esn0 9 --max-frames 1 --taps proakis-a,proakis-b")
    assert "Taps proakis-b" in document.document["verdict"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"modulation": "16apsk:0.5"}, "must rise"),
        ({"modulation": "32apsk:2.85"}, "32apsk:2.84,5.27"),
        ({"modulation": "16qam:2"}, "has no rings"),
        ({"taps": "proakis-d"}, "proakis-a, proakis-b, proakis-c"),
    ],
)
def test_a_wrong_name_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        Link(**options)
