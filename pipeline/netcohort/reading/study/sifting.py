"""Setting aside, once they have been read, the files that are not networks.

A file that fails among others of its series is an error. Only a whole series is set aside, and only if no
person is lost with it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from netcohort.errors import InputError
from netcohort.reading.edges.triangle import TRIANGLE_HINT
from netcohort.reading.failures import NotANetwork
from netcohort.reading.readings import LeftOut, Reading
from netcohort.reading.study.paths import Identity
from netcohort.reading.study.words import SIDE_FILES, pieces


def sift(
    identities: Sequence[Identity], readings: Sequence[Reading], read_alone: Callable[[int], Reading]
) -> tuple[dict[int, Reading], list[LeftOut]]:
    """The readings that are networks, by index, and the others. If one remains, it is read again alone."""
    reasons = {at: reading.problem for at, reading in enumerate(readings) if reading.format == "side"}
    series: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for at, identity in enumerate(identities):
        if at not in reasons:
            series[identity.measure].append(at)
    has_matrices = any(reading.format == "matrix" for reading in readings)
    doubted = {}
    for measure, members in series.items():
        is_nobodys = bool(measure) and not any(identities[at].unit for at in members)
        is_side = (_is_side(identities[members[0]]) or is_nobodys) and has_matrices
        if all(readings[at].format == "other" or (is_side and _is_table(readings[at])) for at in members):
            doubted[measure] = members
    read = {identities[at].unit for key, members in series.items() if key not in doubted for at in members}
    for members in doubted.values() if read else ():
        if all(identities[at].unit in read or not identities[at].unit for at in members) or _is_side(
            identities[members[0]]
        ):
            reasons |= dict.fromkeys(members, _reason(readings[members[0]]))
    kept = {at: reading for at, reading in enumerate(readings) if at not in reasons}
    if not kept:
        raise NotANetwork(
            f"{readings[0].place}: this is {readings[0].problem}, not a network; point data.networks at the "
            f"networks; {TRIANGLE_HINT}"
        )
    if len(kept) == 1 < len(readings):
        kept = {at: read_alone(at) for at in kept}
    if problem := next((reading.problem for reading in kept.values() if reading.problem), None):
        raise (NotANetwork if all(reading.problem for reading in kept.values()) else InputError)(problem)
    places = defaultdict(list)
    for at, reason in reasons.items():
        places[reason].append(readings[at].place)
    return kept, [LeftOut(tuple(found), reason) for reason, found in places.items()]


def _is_table(reading: Reading) -> bool:
    return reading.format in ("edge-list", "empty") or (reading.format == "square" and not reading.symmetric)


def _is_side(identity: Identity) -> bool:
    return not SIDE_FILES.isdisjoint(pieces(" ".join(identity.measure)))


def _reason(reading: Reading) -> str:
    if not reading.problem:
        return "a table beside the matrices"
    cause = reading.problem.removeprefix(reading.place).partition(": ")[2].partition("; ")[0]
    return f"not a network ({cause})"
