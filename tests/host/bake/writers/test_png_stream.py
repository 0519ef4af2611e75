"""A PNG's bands are deflated apart and joined. Python's zlib checks the result."""

import struct
import zlib

import numpy as np
import pytest
from support import formula, read

# Noise is coded byte by byte, and the others have matches near or far.
SOURCES = {
    "noisy": "rgb(noise(position, 90, 4), noise(position, 70, 4, 1), u)",
    "random": "random(u, v)",
    "flat": "u < 0.5 ? #ff8000 : #203040",
    "repeated": "random(floor(fract(u * 5) * 64), v)",
    "maze": "abs(fract(u * 9) - (random(floor(u * 9), floor(v * 9)) < 0.5 ? fract(v * 9) : 0.5))",
    "half-empty": "v < 0.45 ? random(u, v) : 0",
}


def filtered_rows(png):
    """zlib checks the stream's own checksum, and this checks each chunk's."""
    stream, at = b"", 8
    while at < len(png):
        (length,) = struct.unpack_from(">I", png, at)
        chunk, at = png[at + 4 : at + 8 + length], at + 12 + length
        assert struct.unpack_from(">I", png, at - 4) == (zlib.crc32(chunk),)
        stream += chunk[4:] if chunk.startswith(b"IDAT") else b""
    return stream, zlib.decompress(stream)


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("name", SOURCES)
def test_the_stream_is_whole_and_about_as_small_as_zlibs(texkiln, name, depth):
    line = f"{formula(SOURCES[name])} --size 1283x331"
    stream, rows = filtered_rows(texkiln.file_bytes(f"{line} --depth {depth}", "a.png"))
    assert len(stream) <= 1.03 * len(zlib.compress(rows, 2)) + 2000
    expected = texkiln.bake(line)
    if expected.shape[2] == 3:
        expected = np.where(
            expected <= 0.0031308, 12.92 * expected, 1.055 * expected ** (1 / 2.4) - 0.055
        )
    assert np.abs(read("a.png") - expected).max() < 0.8 / (2**depth - 1)


@pytest.mark.parametrize("name", SOURCES)
def test_no_backend_or_thread_count_changes_a_byte(emulated, name):
    line = f"{formula(SOURCES[name])} --size 401x151 --dither"
    machines = ["reference", "cpu --threads 1", "cpu --threads 5", "cuda"]
    assert len({emulated.file_bytes(f"{line} --backend {each}", "a.png") for each in machines}) == 1


def test_noise_that_repeats_some_rows_later_is_stored_once_in_each_band(texkiln):
    line = f"{formula('random(u, floor(fract(v * 64) * 5))')} --size 1283x320"
    stream, _ = filtered_rows(texkiln.file_bytes(line, "a.png"))
    assert len(stream) < 5 * 7.5 * 1283  # five bands, each of five rows and two that differ


def test_a_band_that_is_many_tiles_and_strips_is_joined(texkiln):
    line = f"{formula('pack(u, v, random(u, v))')} --size 9001x70"
    filtered_rows(texkiln.file_bytes(f"{line} --depth 16", "a.png"))
    assert np.abs(read("a.png") - texkiln.bake(line)).max() < 0.8 / 65535
