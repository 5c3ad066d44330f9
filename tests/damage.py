"""Files as transfers, editors and full disks spoil them."""

from hypothesis import strategies as st

_JUNK = [b"", b"\n", b" ", b",", b'"', b"=", b"%", b"#", b"-", b"/", b"0", b"99", b"\0", b"\xff"]
_JUNK += [b"1e400", b"nan", b"9" * 30]


@st.composite
def damaged(draw, text):
    """With stretches cut out, replaced or repeated."""
    content = text.encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 2, 5, 40, len(content)]))
        twice = 2 * content[start:end]
        content = content[:start] + draw(st.sampled_from([*_JUNK, twice])) + content[end:]
    return content
