"""MAPDL as a gRPC server: one that we start and keep between decks, or one that is running."""

import importlib
import threading
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from orchestrator.errors import SolverError, StudyError
from orchestrator.mapdl import logs
from orchestrator.mapdl.backends.base import CONSOLE, LOG, RESULTS, Backend
from orchestrator.mapdl.backends.discovery import executable_identity, find_executable
from orchestrator.mapdl.backends.endpoint import Endpoint, check_transport
from orchestrator.mapdl.backends.own_server import OwnServer

if TYPE_CHECKING:
    from orchestrator.mapdl.backends.connection import Connection
    from orchestrator.mapdl.backends.visit import Visit

START_SECONDS = 120.0
_PARTING_SECONDS = 3.0


class GrpcBackend(Backend):
    """Serves one thread at a time, but `close` may come from another to interrupt it."""

    name = "grpc"
    # A visit clears the server before the deck, after it, and on leaving.
    clears = 3

    def __init__(
        self,
        executable: Path | None = None,
        address: str | None = None,
        transport: str | None = None,
        timeout: float | None = None,
        clear_server: bool = False,
        licence: str | None = None,
    ) -> None:
        check_transport(transport)
        if address and licence:
            raise StudyError(
                f"option licence: the server at {address} keeps the licence that it was started "
                f"with; start it with -p {licence}, and drop the option. If that licence has no "
                "EKILL, give --no-ekill"
            )
        self._endpoint = None if address is None else Endpoint.parse(address, transport)
        try:
            importlib.import_module("orchestrator.mapdl.backends.connection")
        except ImportError as error:
            raise StudyError(
                f'the grpc backend needs PyMAPDL ({error}); install it with: pip install ".[grpc]"'
            ) from None
        self._executable = executable
        self._transport = transport
        self._timeout = timeout
        self._clear_server = clear_server
        self._licence = licence
        self._own: OwnServer | None = None
        self._connection: Connection | None = None
        # Set while the server holds a deck of ours, so also after one that was interrupted.
        self._visit: Visit | None = None
        self._lock = threading.Lock()

    @property
    def must_start(self) -> bool:
        return self._endpoint is None and self._connection is None

    def identity(self) -> str:
        if self._endpoint is None:
            return executable_identity(find_executable(self._executable))
        server = self._connection or self._connect()
        stand_in = logs.stand_in_version(server.ask("/STATUS,PROD"))
        return f"server {server.number('ACTIVE,0,REV')} {stand_in or 'MAPDL'}"

    def folder_and_job(self) -> tuple[str, str]:
        """The server's working folder and jobname."""
        server = self._connection or self._connect()
        server.patience = _PARTING_SECONDS
        return server.inquire("DIRECTORY"), server.inquire("JOBNAME")

    def run(self, folder: Path) -> int:
        from orchestrator.mapdl.backends.visit import Visit

        for name in (LOG, RESULTS):
            (folder / name).unlink(missing_ok=True)
        try:
            server = self._connection or self._connect()
            self._finish_interrupted_visit(server)
            self._require_empty(server)
            self._visit = visit = Visit(server)
            visit.run(server, folder, self._timeout)
            visit.leave(server)
            self._visit = None
        except BaseException:
            try:
                (folder / RESULTS).unlink(missing_ok=True)
                self._keep_evidence(folder)
            finally:
                self._disconnect(orderly=False)
            raise
        return 0

    def close(self) -> None:
        self._disconnect(orderly=self._visit is None)

    def _connect(self) -> "Connection":
        from orchestrator.mapdl.backends.connection import Connection

        own = None
        if self._endpoint is None:
            executable = find_executable(self._executable)
            self._own = own = OwnServer(executable, self._transport, self._licence)
            endpoint = own.wait_until_listening(max(self._timeout or 0, START_SECONDS))
        elif listening := self._endpoint.listening():
            endpoint = listening
        else:
            raise SolverError(
                f"no server listens at {self._endpoint}; start MAPDL with -grpc, or check "
                "--address and --transport"
            )
        server = Connection(endpoint)
        try:
            # Another server may have taken the port between our choosing it and the start.
            directory = server.inquire("DIRECTORY")
            if own and PureWindowsPath(directory).name != own.folder.name:
                raise SolverError(f"the server at {endpoint} is not the one that was started")
        except BaseException:
            server.close()
            raise
        self._connection = server
        return server

    def _finish_interrupted_visit(self, server: "Connection") -> None:
        if self._visit and self._visit.is_current(server):
            self._visit.leave(server)
        self._visit = None

    def _require_empty(self, server: "Connection") -> None:
        from orchestrator.mapdl.backends.visit import contents

        if self._endpoint and not self._clear_server and (found := contents(server)):
            raise StudyError(
                f"the server at {server.endpoint} holds a model ({', '.join(found)}), which the "
                "study would erase; save it, then give --clear-server"
            )

    def _keep_evidence(self, folder: Path) -> None:
        """Copy what our own server wrote before it failed, since its folder is about to go."""
        own, visit = self._own, self._visit
        if own:
            with suppress(OSError):
                (folder / CONSOLE).write_bytes(own.console())
                if visit:
                    output = (own.folder / visit.name / visit.output).read_bytes()
                    with (folder / LOG).open("ab") as log:
                        log.write(output)

    def _disconnect(self, orderly: bool) -> None:
        with self._lock:
            own, self._own = self._own, None
            server, self._connection = self._connection, None
        grace = 0.0
        try:
            if server:
                server.patience = _PARTING_SECONDS
                with suppress(SolverError):
                    if not own:
                        self._finish_interrupted_visit(server)
                    elif orderly:
                        # Lets MAPDL hand back its licence. It may go without answering.
                        grace = _PARTING_SECONDS
                        server.stop_server()
        finally:
            if server:
                server.close()
            if own:
                own.end(grace)
