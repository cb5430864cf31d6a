"""What the property tests of parsers share: seeded settings, and ways to spoil a file."""

import warnings

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from truenorth_documents import GONE

from spikeloom.errors import FileError


def seeded(examples):
    return settings(
        derandomize=True,
        deadline=None,
        database=None,
        max_examples=examples,
        suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
    )


JUNK = st.just(GONE) | st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 20)
    | st.integers()
    | st.floats()
    | st.text("1x:-N\n"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
_SYNTAX = [bytes([c]) for c in b'"{}[]();:,.#/*\\ \r\n\0-e09'] + [b"/*", b"//", b"9" * 20, b"nan"]


def paths(value, prefix=""):
    """The dotted path of everything in a document."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield f"{prefix}{key}"
            yield from paths(value[key], f"{prefix}{key}.")


@st.composite
def damaged(draw, content):
    """With bytes changed, put in or taken out at a few places, and perhaps cut short."""
    spoilt, random = bytearray(content), draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(content))
        new = random.choice([b"", random.randbytes(1), random.choice(_SYNTAX)])
        spoilt[at : at + random.choice([0, len(new), len(new), 5])] = new
    return bytes(spoilt[: random.randrange(len(content)) if random.random() < 0.2 else None])


def refusal(read, path, **options):
    """The one line in which `read` refuses the file, or None if it takes it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            read(path, **options)
        except FileError as error:
            [line] = str(error).splitlines()
            return line
    return None


def read_or_refused(read, path, content=None):
    """Whether `read` takes the file, or refuses it in a line that names it. All else raises."""
    if content is not None:
        path.write_bytes(content)
    line = refusal(read, path)
    return line is None or line.startswith(f"{path}: ")
