"""Files on their way from a browser. The server asks for each piece: for none, past the limit."""

from collections.abc import Sequence

from interp import InputError

MAX_UPLOAD = 250 * 2**20  # bytes in all the files of one upload
MAX_FILES = 1000
_PIECE = 2**21  # one message holds up other viewers, and above 15 MB it closes the websocket


class Transfer:
    def __init__(self, names: Sequence[str], sizes: Sequence[int], held: int = 0) -> None:
        """`held` is the size of the files that these are to join."""
        if len(names) > MAX_FILES:
            raise InputError(
                f"Nothing was sent: that is {len(names):,} files, and the limit is {MAX_FILES:,}. "
                "Join them, or give them to nowmap serve."
            )
        if (total := held + sum(sizes)) > MAX_UPLOAD:
            what = names[0] if len(names) == 1 and not held else "the whole upload"
            raise InputError(
                f"Nothing was sent: {what} is {-(-total // 2**20):,} MB, and the limit is "
                f"{MAX_UPLOAD >> 20} MB. Compress it with gzip, thin it, or give it to "
                "nowmap serve."
            )
        self.names, self._total, self._received = list(names), sum(sizes), 0
        self._pieces: list[list[bytes]] = [[] for _ in names]
        self._wanted = [
            (file, start, min(start + _PIECE, size))
            for file, size in enumerate(sizes)
            for start in range(0, size, _PIECE)
        ]

    @property
    def wanted(self) -> tuple[int, int, int] | None:
        """The file, start and end of the next piece."""
        return self._wanted[0] if self._wanted else None

    @property
    def share(self) -> float:
        return self._received / max(1, self._total)

    def receive(self, piece: bytes | None) -> None:
        """None stands for a piece that the browser could not read."""
        file, start, end = self._wanted.pop(0)
        if piece is None or len(piece) != end - start:
            raise InputError(
                f"The browser could not read {self.names[file]}. If it is a folder, choose the "
                "files in it; if it has changed, choose it again."
            )
        self._pieces[file].append(piece)
        self._received += len(piece)

    def files(self) -> list[tuple[str, bytes]]:
        return list(zip(self.names, map(b"".join, self._pieces), strict=True))
