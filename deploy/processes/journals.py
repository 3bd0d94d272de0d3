"""Which journal a run uses. A journal belongs to the railway, whatever its file is called."""

import hashlib
import logging
import os
from pathlib import Path

from actors.journal.file import Header, Owner, digests_between_trains, header_of
from deploy.processes.service import is_real_track
from deploy.processes.state_folder import state_folder
from deploy.workshop.stand_in import STAND_IN_NAME
from track.errors import InputError, Problem
from track.formats.fingerprint import rails_text
from track.model.railway import Railway
from track.planning.plan import Plan

log = logging.getLogger(__name__)


def owner_of(railway: Railway) -> Owner:
    """What marks a journal as this railway's. Sensors and trains are left out, as they change more often."""
    hardware, station = railway.hardware, ""
    if hardware and hardware.gateway == "dccex":
        station = f"dccex {hardware.dccex.device or f'{hardware.dccex.host.lower()}:{hardware.dccex.port}'}"
    elif hardware and hardware.gateway == "mqtt":
        station = f"mqtt {hardware.mqtt.host.lower()}:{hardware.mqtt.port} {hardware.mqtt.base}".strip()
    elif hardware and hardware.gateway == "jmri":
        station = f"jmri {hardware.jmri.host.lower()}:{hardware.jmri.port}"
    # A rehearsal, or a gateway that is being tried on the bare map, has the real railway's rails too.
    if hardware and hardware.is_rehearsal:
        return Owner(_hashed(f"rehearsal on {station}\n{rails_text(railway)}"))
    return Owner(_hashed(f"{'real' if is_real_track(railway) else 'bare'}\n{rails_text(railway)}"), station)


def journal_of_real_track(plan: Plan, address: str) -> Path:
    """The journal that knows where this railway's trains are, or else the place for a new one.

    It may turn out not to fit, as when the track at this command station has changed. That is for the
    journal to say: to pass it over would start afresh with the trains elsewhere.
    """
    railway = plan.railway
    named = _named_after(railway.source)
    if railway.hardware and railway.hardware.is_rehearsal and Path(railway.source).stem == STAND_IN_NAME:
        # Each rehearsal begins with its trains at the start, even on the port of an earlier one.
        return named
    headers = {path: header for path in _newest_first(named.parent) if (header := header_of(path))}
    own_names = (named, _named_after(railway.source, address))
    owner, digests = owner_of(railway), digests_between_trains(railway)

    def likeness(path: Path) -> tuple[bool, ...]:
        theirs = headers[path].owner or Owner()
        return (
            theirs.track == owner.track and path == named,
            theirs == owner,
            theirs.track == owner.track,
            path in own_names and headers[path].owner != Owner(),
            bool(owner.station) and theirs.station == owner.station,
            _is_unmarked_journal_of(railway, digests, path, headers[path]),
        )

    best = max(headers, key=likeness, default=None)
    if best is None or not any(likeness(best)):
        return named
    if best not in own_names:
        log.warning("This railway has run under another name, and its journal is %s.", best)
    return best


def journal_of_simulator(railway: Railway, address: str, chosen: Path | None) -> Path:
    """Never the journal of real trains, even if `chosen` is."""
    path = chosen or _named_after(railway.source, "" if is_real_track(railway) else address)
    header = header_of(path)
    is_marked_real = header is not None and header.owner not in (None, Owner())
    return path.with_suffix(".simulated") if is_real_track(railway) or is_marked_real else path


def set_aside(journal: Path) -> None:
    try:
        if journal.exists():
            journal.replace(journal.with_name(f"{journal.name}.old"))
    except OSError as error:
        cause = f"The journal cannot be set aside: {error.strerror}."
        raise InputError(
            Problem(cause, "Keep it in a folder that you can write to.", str(journal))
        ) from error


def _is_unmarked_journal_of(railway: Railway, digests: set[str], path: Path, header: Header) -> bool:
    """Release 0dba108 named no owner, so only the digest and the file's name can tell."""
    is_real = is_real_track(railway) and not (railway.hardware and railway.hardware.is_rehearsal)
    was_rehearsal = path.stem.rpartition("-")[0] == STAND_IN_NAME
    return is_real and header.owner is None and header.railway in digests and not was_rehearsal


def _named_after(layout: str, address: str = "") -> Path:
    """The same path each time, from whichever folder the railway file is named."""
    path = Path(layout)
    identity = f"{path.resolve() if path.suffix else layout}\n{address}"
    return state_folder() / "journals" / f"{path.stem[:40]}-{_hashed(identity)[:12]}.journal"


def _newest_first(folder: Path) -> list[Path]:
    def changed_ns(path: Path) -> int:
        try:
            return path.stat().st_mtime_ns
        except OSError:
            return 0

    return sorted(folder.glob("*.journal"), key=changed_ns, reverse=True)


def _hashed(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:32]
