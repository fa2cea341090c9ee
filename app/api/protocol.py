"""Answers even a request that never reaches the application with a problem."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.problems import MEDIA_TYPE, Kind

_DETAIL = "The request is not valid HTTP, or its URL is longer than 64 KiB."


class Protocol(HttpToolsProtocol):
    def send_400_response(self, msg: str) -> None:
        body = Kind.MALFORMED_REQUEST.problem(_DETAIL).model_dump_json().encode()
        head = f"content-type: {MEDIA_TYPE}\r\ncontent-length: {len(body)}\r\nconnection: close\r\n\r\n"
        self.transport.write(b"HTTP/1.1 400 Bad Request\r\n" + head.encode() + body)
        self.transport.close()
