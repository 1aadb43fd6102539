import io

import numpy as np
import pytest

from diracv_isa.errors import InputError
from diracv_isa.samples import read_samples

MATRIX = np.array([[1.5, 2], [-2.25, 0], [8, 1]])


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, *words):
        (tmp_path / "a.npy").write_bytes(content)
        return read_samples(tmp_path / "a.npy", *words)

    return read


@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
@pytest.mark.parametrize("kind", ["<f8", ">f8", "f4", "f2", "i8", ">u2", np.longdouble])
def test_a_vector_of_any_real_type(read, kind, shape):
    assert read(saved(np.array([3, 1, 2], kind).reshape(shape))).values.tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (MATRIX, (1, 2)),
        (MATRIX, (None, 2)),
        (np.asfortranarray(MATRIX), (1, 2)),
        (MATRIX[:, ::-1], (None, 1)),
        (np.rec.fromarrays([["a", "b", "c"], *MATRIX.T], names="id,Länge,n"), ("länge", "n")),
    ],
)
def test_columns_and_weights(read, array, words):
    values, weights, _ = read(saved(array), *words)
    assert (values.tolist(), weights.tolist()) == ([1.5, -2.25, 8], [2, 0, 1])


@pytest.mark.parametrize(
    ("content", "words", "cause"),
    [
        (saved(MATRIX), (), "2 columns"),
        (saved(MATRIX), (2, 1), "weight at index 1 is negative"),
        (saved([1, np.nan]), (), "index 1 is nan"),
        (saved([1j]), (), "complex128"),
        (saved(["1.5"]), (), "not real numbers"),
        (saved(np.array([{}])), (), "objects"),
        (saved(np.zeros((2, 2, 2))), (), "3 dimensions"),
        (saved([]), (), "empty"),
        (saved(MATRIX)[:-1], (1,), "cut short"),
        (saved(MATRIX)[:40], (1,), "header is damaged"),
        (saved(MATRIX) * 2, (1,), "more data follows"),
        (saved([1.0]).replace(b"(1,), }" + b" " * 11, b"(100000000000,), }"), (), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_the_file_and_the_cause(read, content, words, cause):
    with pytest.raises(InputError, match=rf"a\.npy: .*{cause}"):
        read(content, *words)
