"""The usual names of an edge list's columns."""

import re
from typing import Any

_NAMES = {
    "source": "source src from u i head start node1 nodea sender origin linksource id1",
    "target": "target dst dest to v j tail end node2 nodeb receiver recipient destination linktarget tgt id2",
    "time": "time timestamp ts t date datetime year unixtime createdat day step",
    "weight": "weight length w",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_VAGUE = {"start", "end", "head", "tail", "i", "j", "u", "v", "t", "w", "day", "step"}


def plain(name: Any) -> str:
    return re.sub(r"[\W_]+", "", str(name).casefold())


def role_of(name: Any) -> str | None:
    """ "source", "target", "time", "weight" or None. "FromNodeId" is a source, and "Length (km)" a weight."""
    name = plain(re.sub(r"\s*[(\[].*", "", str(name)))
    return _ROLES.get(name) or _ROLES.get(re.sub(r"(node)?(id)?$", "", name, count=1))


def is_vague(name: Any) -> bool:
    """Whether a clearer name for the same role should win over this one."""
    return plain(name) in _VAGUE
