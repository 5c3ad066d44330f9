"""What a map is drawn from, on a page or into a file: colours, contours, arrows and labels."""

from typing import Any

Columns = dict[str, Any]  # the data of one layer
