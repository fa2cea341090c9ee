"""Gets a problem to its caller, even if the request is not HTTP, or is refused before its body has come."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.problems import MEDIA_TYPE, Kind

_DETAIL = "The request is not valid HTTP, or its URL is longer than 64 KiB."


class Protocol(HttpToolsProtocol):
    def on_headers_complete(self) -> None:
        super().on_headers_complete()
        # To close while the body still comes would reset the connection, and the caller would see no answer.
        self._keep_alive, self.cycle.keep_alive = self.cycle.keep_alive, True

    def on_message_complete(self) -> None:
        super().on_message_complete()
        if not self._keep_alive:
            self.cycle.keep_alive = False
            if self.cycle.response_complete:
                self.transport.close()

    def send_400_response(self, msg: str) -> None:
        body = Kind.MALFORMED_REQUEST.problem(_DETAIL).model_dump_json().encode()
        head = f"content-type: {MEDIA_TYPE}\r\ncontent-length: {len(body)}\r\nconnection: close\r\n\r\n"
        self.transport.write(b"HTTP/1.1 400 Bad Request\r\n" + head.encode() + body)
        self.transport.close()
