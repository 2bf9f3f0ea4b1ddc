"""The checks that every reader must pass. `check_reader(sample, "sample.sm")` runs them all.

`sample` is the text or the bytes of a small valid file. `options` go to `cpmodels.read`, such as `format=`.
"""

import gzip
import re
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm

_WORD = re.compile(rb'"[^"\n]*"|[^\s,;:\[\]{}]+')
_ODD_WORDS = [
    *b"0 1 -1 2 7 2.5 1,5 1e3 1e999 nan NaN inf -Infinity 999999 1000000000000 -99999999999999999999".split(),
    *b'x null true [] {} [[]] [1] {"a":1} "" "x" "1/0" "1/3" "\\ud800" " ; , # % [ ] { } \x00 \xff'.split(),
    *(b"", b"\n", b"9" * 5000, "延".encode(), "²".encode(), "٣".encode()),
]
_MOST_CUTS = 150


def check_reader(sample, name, *, truncations=True, **options):
    """All checks. Turn `truncations` off for a format without counts, where a cut cannot be told."""
    check_ordinary_forms(sample, name, **options)
    check_mutations(sample, name, **options)
    if truncations:
        check_truncations(sample, name, **options)


def check_ordinary_forms(sample, name, **options):
    """Gzip, byte-order marks, UTF-16 and other line ends change nothing."""
    text = _as_bytes(sample).decode()
    packed = gzip.compress(text.encode())
    forms = [packed, text.encode("utf-8-sig"), text.encode("utf-16"), (text + "\n\n").encode()]
    forms += [text.replace("\n", end).encode() for end in ("\r\n", "\r")]
    with _reader(name, options) as read:
        expected = read(text.encode())
        assert expected is not None, "the sample itself is refused"
        for form in forms:
            assert read(form) == expected, form[:80]
        assert read(packed[:-6]) is None


def check_truncations(sample, name, **options):
    """A file cut short is refused, or reads the same. Only a cut within the last word cannot be told."""
    data = _as_bytes(sample)
    last_word = list(re.finditer(rb"\S+", data))[-1].start()
    cuts = {*range(0, last_word, 1 + last_word // _MOST_CUTS), *range(max(0, last_word - 40), last_word + 1)}
    with _reader(name, options) as read:
        expected = read(data)
        for cut in sorted(cuts):
            found = read(data[:cut])
            assert found is None or found == expected, f"misread when cut after {data[:cut][-60:]!r}"


def check_mutations(sample, name, **options):
    """A damaged file gives an `InputError` that names it, or a problem that survives `write` and `read`."""
    with _reader(name, options) as read, tempfile.TemporaryDirectory() as folder:

        @given(st.lists(mutated(_as_bytes(sample)), min_size=3, max_size=3))
        def check(files):
            for problem in filter(lambda problem: problem is not None, map(read, files)):
                cm.write(problem, Path(folder, "copy.json"))
                assert cm.read(Path(folder, "copy.json")) == problem

        check()


@st.composite
def mutated(draw, data):
    """`data` with up to three words, lines or bytes replaced, dropped, doubled or swapped."""
    rng = draw(st.randoms(use_true_random=True))
    for _ in range(rng.choice([1, 1, 2, 3])):
        data = rng.choice([_change_word, _change_word, _change_word, _change_line, _change_byte])(data, rng)
    return data


def _change_word(data, rng):
    words = list(_WORD.finditer(data))
    if not words:
        return data
    word = rng.choice(words)
    new = rng.choice([rng.choice(_ODD_WORDS)] * 3 + [rng.choice(words)[0], word[0] + b" " + word[0]])
    return data[: word.start()] + new + data[word.end() :]


def _change_line(data, rng):
    lines = data.split(b"\n")
    at = rng.randrange(len(lines))
    taken = lines.pop(at) if rng.random() < 0.6 else lines[at]
    if rng.random() < 0.6:
        lines.insert(rng.randint(0, len(lines)), taken)
    return b"\n".join(lines)


def _change_byte(data, rng):
    at = rng.randint(0, len(data))
    return data[:at] + rng.randbytes(rng.randint(0, 2)) + data[at + rng.choice([0, 1, 9, len(data)]) :]


def _as_bytes(sample):
    return sample.encode() if isinstance(sample, str) else sample


@contextmanager
def _reader(name, options):
    """A function from bytes to their problem, or to None where they are refused."""

    def read(data):
        path.write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                return cm.read(path, **options)
        except cm.InputError as error:
            message = str(error)
        assert name in message, f"the error does not name the file: {message}"
        assert len(message) < 1000, f"the error is too long to read: {message[:200]}"
        return None

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        yield read
