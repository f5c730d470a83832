"""These tests cover cutting audio into blocks, and joining the blocks' pitch."""

import numpy as np

from melodask.audio.blocks import cut_blocks, find_seam


def test_each_sample_is_in_one_core_and_no_core_is_short():
    rng = np.random.default_rng(0)
    for total in range(1, 400, 7):
        samples = np.arange(total, dtype=np.float32)
        blocks = list(cut_blocks(np.array_split(samples, rng.integers(1, 30)), 40, 6))
        assert list(np.concatenate([block.samples[block.core] for block in blocks])) == list(
            samples
        )
        for start, block_samples, core in blocks:
            expected = samples[max(start + core.start - 6, 0) : start + core.stop + 6]
            assert list(block_samples) == list(expected)
            assert min(total, 20) <= core.stop - core.start < 60


def test_a_seam_is_where_two_blocks_agree():
    earlier, later = np.full(4500, 200, "f"), np.full(4500, 400, "f")
    later[[1300, 1301]] = later[2800:3100] = 200
    assert 2900 < find_seam(earlier, later) < 3000
